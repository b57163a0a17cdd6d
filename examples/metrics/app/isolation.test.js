import assert from 'node:assert/strict';
import { afterEach, beforeEach, test } from 'node:test';
import { singleton } from 'absolute-singleton';
import { isolateEach } from 'absolute-singleton/testing';
import { fetchText } from 'acme-http-client';
import { snapshot } from 'acme-metrics';

isolateEach({ beforeEach, afterEach });

const pages = () => singleton('app/pages', () => []);

test("the first test fills the application's state and the library's", async () => {
  pages().push(await fetchText('data:,hello'));
  assert.deepEqual(pages(), ['hello']);
  assert.deepEqual(snapshot(), { requests: 1 });
});

test("the next test has new application state, and the library's state is kept", () => {
  assert.deepEqual(pages(), []);
  assert.deepEqual(snapshot(), { requests: 1 });
});
