import { define } from 'absolute-singleton';
import { loadPlugin } from 'absolute-singleton/vm';

define('acme/logger', () => console);

const transform = (source, file) => (file.endsWith('plugin.mjs') ? source.replace('Hello', 'Welcome') : undefined);

const plugin = await loadPlugin('./plugin.mjs', { from: import.meta.url, transform });
plugin.exports.greet('Ada'); // → Welcome, Ada. This is greeting 1.
await plugin.unload({ final: true });
