import { disposeAll, singleton } from 'absolute-singleton';
import { Counter as BundledCounter, fetchText } from 'acme-http-client';
import { Counter, counter, snapshot } from 'acme-metrics';

console.log('The library is loaded twice:', Counter !== BundledCounter);

await fetchText('data:,hello');
console.log('The application sees what the bundled copy counted:', snapshot());
console.log('That counter is an instance of the installed class:', counter('requests') instanceof Counter);

const session = { close: () => fetchText('data:,goodbye') };
singleton('app/session', () => session, { dispose: ({ close }) => close() });
await disposeAll({ final: true });

counter('shutdowns').add();
console.log('After the final shutdown:', snapshot());
