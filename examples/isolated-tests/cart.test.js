import assert from 'node:assert/strict';
import { afterEach, beforeEach, test } from 'node:test';
import { define } from 'absolute-singleton';
import { isolateEach } from 'absolute-singleton/testing';

isolateEach({ beforeEach, afterEach });

const cart = define('shop/cart', () => []);

test('one test fills the cart', () => {
  cart.get().push('tea');
  assert.deepEqual(cart.get(), ['tea']);
});

test('the next test gets an empty cart', () => assert.deepEqual(cart.get(), []));
