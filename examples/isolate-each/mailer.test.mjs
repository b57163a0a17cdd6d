import assert from 'node:assert/strict';
import { afterEach, beforeEach, test } from 'node:test';
import { define } from 'absolute-singleton';
import { isolateEach, override } from 'absolute-singleton/testing';

// An application would export these handles from its own modules.
const outbox = define('acme/outbox', () => []);
const mailer = define('acme/mailer', () => ({ transport: 'smtp' }));

isolateEach({ beforeEach, afterEach });

test('one test changes an instance and installs a fake', () => {
  outbox.get().push('Welcome!');
  override(mailer, { transport: 'fake' });

  assert.deepEqual(outbox.get(), ['Welcome!']);
  assert.equal(mailer.get().transport, 'fake');
});

test('the next test sees neither', () => {
  assert.deepEqual(outbox.get(), []);
  assert.equal(mailer.get().transport, 'smtp');
});
