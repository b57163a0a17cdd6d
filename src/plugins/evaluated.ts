import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { attempt } from '../support/values.js';

/** Whether this thread has run the file. Node shows no cache of ES modules, so V8 is asked for its scripts. */
export function hasEvaluated(file: string): boolean {
  const { href } = pathToFileURL(file);
  let isFound = false;
  attempt(() => {
    // Loaded only now, since a build of Node may lack it.
    const { Session } = createRequire(file)('node:inspector') as typeof import('node:inspector');
    const session = new Session();
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => {
      isFound ||= params.url === href && params.isModule === true;
    });
    session.post('Debugger.enable');
    session.disconnect();
  });
  return isFound;
}
