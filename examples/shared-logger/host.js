import { define } from 'absolute-singleton';
import { loadPlugin } from 'absolute-singleton/vm';

define('host/logger', () => ({ error: (error) => console.log(error instanceof Error, error.message) }));

const plugin = await loadPlugin('./plugin.js', { from: import.meta.url, only: ['host/logger'] });
plugin.exports.run(); // → true The disk is full.
await plugin.unload({ final: true }); // This also ends the plugin's timers and process listeners.
