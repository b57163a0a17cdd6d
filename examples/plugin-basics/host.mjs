import { define } from 'absolute-singleton';
import { loadPlugin } from 'absolute-singleton/vm';

define('acme/logger', () => console);

for (const name of ['Ada', 'Grace']) {
  const plugin = await loadPlugin('./plugin.mjs', { from: import.meta.url, only: ['acme/logger'] });
  plugin.exports.greet(name);
  await plugin.unload({ final: true });
}
// → Hello, Ada. This is greeting 1.
// → Hello, Grace. This is greeting 1.
