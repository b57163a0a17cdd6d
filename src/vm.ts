export { loadPlugin, type Plugin, type PluginOptions } from './plugins/load-plugin.js';
export { bridgeInto, createContext, type LinkOptions, link, unlink } from './realms/contexts.js';
