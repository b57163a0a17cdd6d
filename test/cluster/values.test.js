import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { cluster, outcome } from '../support/cluster.js';
import { coded } from '../support/realms.js';

test.each(['send', 'onMessage'])('a value that this Node cannot read fails only its own call, at %s', async (step) => {
  const { pin, call, backend } = await cluster();
  await pin(() => ({ echo: (given) => given, slow: () => sleep(100, 'done') })).service.echo();
  // A typed array of a kind that no Node has, as Node 20 sees a Float16Array.
  const spoil = (bytes) => Buffer.from(bytes.toString('latin1').replace('\\\x01\x04MARK', '\\\x63\x04MARK'), 'latin1');
  const tamper = (connection) => {
    setImmediate(() => {
      const original = connection[step];
      connection[step] = (bytes) => original(spoil(bytes));
    });
    return connection;
  };
  const join = (key, seat = backend.join(key)) => ({ leave: seat.leave, seek: () => seat.seek(false).then(tamper) });
  const service = call({ backend: { join } });
  await service.slow();
  const [bystander, spoilt] = await Promise.allSettled([
    service.slow(),
    service.echo(new TextEncoder().encode('MARK')),
  ]);
  expect([bystander.value, spoilt.reason]).toEqual(['done', coded('NOT_CLONEABLE')]);
});

/** A backend whose connections pass each message that arrives through `change`. */
function receivingThrough(backend, change) {
  const intercept = (connection) => {
    let onMessage;
    const get = () => (bytes) => onMessage(change(Buffer.from(bytes)));
    return Object.defineProperty(connection, 'onMessage', { get, set: (handler) => (onMessage = handler) });
  };
  const join = (key, seat = backend.join(key)) => ({ leave: seat.leave, seek: () => seat.seek(false).then(intercept) });
  return { join };
}

const isClone = (message) => message[1] === 1;

test.each([
  [16, new Map([[1n, new ArrayBuffer(300)]])],
  [99, 'ERR_SINGLETON_NOT_CLONEABLE'],
])("a clone that is labelled as V8's format %i gives %o", async (format, expected) => {
  const { pin, call, backend } = await cluster();
  await pin(() => ({ make: () => new Map([[1n, new ArrayBuffer(300)]]) })).service.make();
  const relabel = (message) => (isClone(message) ? message.fill(format, 3, 4) : message);
  expect(await outcome(call({ backend: receivingThrough(backend, relabel) }).make())).toEqual(expected);
});

test('a runtime that writes format 16 sends format 15, which earlier releases read', async () => {
  const { run, call, backend } = await cluster();
  await run(`const { default: v8 } = await import('node:v8');
    const { serialize } = v8;
    v8.serialize = (value) => serialize(value).fill(16, 1, 2);
    (await import('node:module')).syncBuiltinESMExports();
    await pinned('job', () => ({ when: () => new Date(5) }), { backend }).service.when()`);
  const formats = [];
  const note = (message) => {
    if (isClone(message)) formats.push(message[3]);
    return message;
  };
  expect([await call({ backend: receivingThrough(backend, note) }).when(), formats]).toEqual([new Date(5), [15]]);
});
