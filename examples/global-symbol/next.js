import { singleton } from 'absolute-singleton/lite';

function adoptOrCreate() {
  globalThis[Symbol.for('acme.state')] ??= { plugins: [] };
  return globalThis[Symbol.for('acme.state')];
}

export const state = singleton('acme/state', adoptOrCreate, { version: '1.5.0' });
