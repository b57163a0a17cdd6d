import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkSingleton } from 'absolute-singleton/testing';

test('every copy of the library has the same logger', async () => {
  const result = await checkSingleton(new URL('logger.js', import.meta.url), ({ getLogger }) => getLogger());
  assert.ok(result.ok, result.message);
});
