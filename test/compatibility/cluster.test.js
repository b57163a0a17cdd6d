// What old and new releases exchange. A failure here means a break between them.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pinned, remote, sharedCache } from '../../dist/cluster.js';
import { cluster, redisCli, redisServer } from '../support/cluster.js';
import { coded } from '../support/realms.js';

// Messages are written as latin1 text, a character for each byte.
const bytesOf = (text) => Buffer.from(text, 'latin1');
const json = (text) => `\x01\x00${text}`;
const framed = (text) => `\0\0\0${String.fromCharCode(text.length)}${text}`;
/** V8's serializer, version 15, for a dense array. */
const clone = (length, items) =>
  `\x01\x01\xff\x0fA${String.fromCharCode(length)}${items}$\0${String.fromCharCode(length)}`;

/** The far end of one participant's connection, played by the test. */
function farEnd(role) {
  const sent = [];
  const connection = { send: (bytes) => sent.push(bytes.toString('latin1')), close: () => connection.onClose(0) };
  const term = { fence: 1, held: () => true, accept: (accept) => accept(connection), release: async () => {} };
  const backend = { join: () => ({ seek: async () => (role === 'caller' ? term : connection), leave() {} }) };
  const say = async (...texts) => {
    await vi.waitFor(() => expect(connection.onMessage).toBeDefined());
    for (const text of texts) connection.onMessage(bytesOf(text));
  };
  return { sent, backend, say };
}

test("an owner's messages stay, and an unknown kind is ignored", async () => {
  const { sent, backend, say } = farEnd('caller');
  const owner = pinned('k', () => ({ add: (a, b) => a + b, nothing() {} }), { backend, version: '1.2.3' });
  await vi.waitFor(() => expect(sent).toHaveLength(1));
  await say(...['["novelty"]', '["call",7,"add",1,2]', '["call",8,"nothing"]'].map(json));
  await owner.close();
  expect(sent).toEqual(
    ['["ready","1.2.3","streams signals"]', '["result",7,3]', '["result",8]', '["leaving",8]'].map(json),
  );
});

test("a caller's messages stay, and it reads clones, errors and items that it does not know", async () => {
  const { sent, backend, say } = farEnd('owner');
  const { service, close } = remote('k', { backend });
  onTestFinished(close);
  const calls = Promise.allSettled([service.a('x'), service.b(1n), service.c(), service.d()]);
  await say(json('["ready",null,"novelty"]'));
  expect(sent.slice(0, 2)).toEqual([
    json('["call",1,"a","x"]'),
    clone(4, '"\x04callI\x04"\x01bZ\x10\x01\0\0\0\0\0\0\0'),
  ]);
  const error = '{"kind":"RangeError","fields":[["message",{"value":"far"},false],["code",{"value":"FAR"},true]]}';
  await say(
    json('["result",1,2,"novelty"]'),
    clone(3, '"\x06resultI\x04\\\x01\x02hi'),
    json(`["error",3,${error}]`),
    json('["leaving",4]'),
  );
  expect((await calls).map(({ value, reason }) => value ?? reason)).toEqual([
    2,
    Uint8Array.of(104, 105),
    Object.assign(new RangeError('far'), { code: 'FAR' }),
    coded('OWNER_LOST'),
  ]);
});

test('a candidate claims the key of an owner whose factory failed', async () => {
  const { sent, backend, say } = farEnd('owner');
  const { service, close } = pinned('k', () => ({}), { backend });
  onTestFinished(close);
  await say(json('["failed",{"value":"why"},3]'));
  await expect(service.any()).rejects.toBe('why');
  expect(sent).toEqual([json('["claim"]')]);
});

test("a cache's messages stay", async () => {
  const { sent, backend, say } = farEnd('owner');
  const cache = sharedCache('k', { backend });
  onTestFinished(() => cache.close());
  const change = (name) => clone(3, `"\x06change"\x01${name}\\\x0a\x05${json('[7]')}`);
  await say(json('["reset"]'), change('a'), change('b'), json('["ready",null]'), json('["change","b"]'));
  expect(cache.keys().map((name) => [name, cache.get(name)])).toEqual([['a', 7]]);
  Promise.allSettled([cache.set('c', 8), cache.delete('a'), cache.ready()]);
  expect(sent).toEqual([
    clone(5, `"\x04callI\x02"\x06change"\x01c\\\x0a\x05${json('[8]')}`),
    json('["call",2,"change","a"]'),
    json('["call",3,"sync"]'),
  ]);
});

test("the local backend's files and frames stay", async () => {
  const { pin, place } = await cluster();
  const fence = await pin((lease) => ({ fence: () => lease.fence })).service.fence();
  const folder = join(place.dir, 'd448b5425417c661');
  expect([readdirSync(folder), Number(readFileSync(join(folder, 'floor'))) + 1]).toEqual([['1', 'floor'], fence]);
  const socket = connect(join(folder, '1'));
  onTestFinished(() => socket.destroy());
  expect((await once(socket, 'data'))[0].toString('latin1')).toBe(framed(json('["ready",null,"streams signals"]')));
});

test.skipIf(!redisServer)('the Redis keys and packets stay', async () => {
  const { pin, place } = await cluster('ioredis');
  const fence = await pin((lease) => ({ fence: () => lease.fence })).service.fence();
  const read = (part) => redisCli(place, 'get', `${place.dir}:${part}:service:job`).trim();
  expect([read('fence'), read('lease').slice(0, -36)]).toEqual([`${fence}`, `${fence} ${place.dir}:inbox:`]);

  const [subscriber, publisher] = [1, 2].map(() => new Redis(place.port, '127.0.0.1'));
  onTestFinished(() => [subscriber, publisher].map((client) => client.disconnect()));
  const inbox = read('lease').split(' ')[1];
  await subscriber.subscribe('mine');
  const [[, packet]] = await Promise.all([
    once(subscriber, 'message'),
    publisher.publish(inbox, '[1,"mine","id",0,false]\n'),
  ]);
  expect(packet).toBe(`[1,"${inbox}","id",0,false]\n${framed(json('["ready",null,"streams signals"]'))}`);
});
