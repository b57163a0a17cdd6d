// Runs the shared cases on the tabs backend, in whichever tab, iframe or worker imports this.
import { chai } from '@vitest/expect';
import { pinned, remote, sharedCache, tabsBackend } from '/dist/tabs.js';
import { listCases } from '../../cluster/cases/all.js';
import { finishTest, onTestFinished } from './vitest.js';

const CASE_TIMEOUT_MS = 40_000;

/** Starts a context of this context's own kind on a module's URL, and returns the function that ends it. */
function startPeer(script) {
  if (!globalThis.document) {
    const worker = new Worker(script, { type: 'module' });
    return () => worker.terminate();
  }
  const page = `/page?script=${encodeURIComponent(script)}`;
  if (window.parent === window) {
    const tab = window.open(page);
    return () => tab.close();
  }
  const frame = document.body.appendChild(Object.assign(document.createElement('iframe'), { src: page }));
  return () => frame.remove();
}

async function cluster() {
  const name = crypto.randomUUID();
  const backend = tabsBackend({ name });
  function closing(participant) {
    onTestFinished(() => participant.close({ drainMs: 0 }));
    return participant;
  }
  async function run(code) {
    const channel = new BroadcastChannel(crypto.randomUUID());
    const source = `import { pinned, remote, sharedCache, tabsBackend } from '/dist/tabs.js';
      const backend = tabsBackend({ name: '${name}' });
      const channel = new BroadcastChannel('${channel.name}');
      try { ${code}; channel.postMessage(null); } catch (error) { channel.postMessage(String(error)); }`;
    const end = startPeer(`/echo.js?source=${encodeURIComponent(source)}`);
    onTestFinished(end);
    const { data: failure } = await new Promise((resolve) => channel.addEventListener('message', resolve));
    channel.close();
    if (failure) throw new Error(failure);
    return { end };
  }
  return {
    backend,
    run,
    pin: (create, options) => closing(pinned('job', create, { backend, ...options })),
    call: (options) => closing(remote('job', { backend, ...options })).service,
    cache: (options) => closing(sharedCache('job', { backend, ...options })),
  };
}

const cases = listCases({ cluster, kill: (peer) => peer.end(), clonesBlobs: true });
const unhandled = [];
addEventListener('unhandledrejection', ({ reason }) => unhandled.push(reason));
addEventListener('error', ({ error }) => unhandled.push(error));

/** Resolves to 'passed', or to what went wrong. */
export async function runCase(name) {
  const timeLimit = new Promise((_, reject) => setTimeout(reject, CASE_TIMEOUT_MS, new Error('The case timed out.')));
  try {
    await Promise.race([cases.find((each) => each.name === name).run(), timeLimit]).finally(finishTest);
    if (unhandled.length > 0) throw unhandled.splice(0)[0];
    return 'passed';
  } catch (error) {
    const compared = error?.showDiff ? `\nIt got ${chai.util.inspect(error.actual).slice(0, 1000)}` : '';
    return `${error}${compared}\n${error?.stack}`;
  }
}
