globalThis[Symbol.for('acme.state')] ??= { plugins: [] };

export const state = globalThis[Symbol.for('acme.state')];
