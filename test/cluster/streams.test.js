import { expect, test } from 'vitest';
import { cluster, until } from '../support/cluster.js';

test('a stream that the program dropped is ended once it is collected', async () => {
  const { run, pin } = await cluster();
  let ended = 0;
  async function* endless() {
    try {
      for (;;) yield 'x'.repeat(1000);
    } finally {
      ended++;
    }
  }
  await pin(() => ({ endless, ping() {} })).service.ping();
  await run(`(await import('node:v8')).setFlagsFromString('--expose-gc');
    setInterval((await import('node:vm')).runInNewContext('gc'), 50);
    globalThis.signal = new AbortController().signal;
    remote('job', { backend }).service.endless(signal)`);
  await until(() => expect(ended).toBe(1));
});
