export { bridgeInto, createContext, type LinkOptions, link, unlink } from './realms/contexts.js';
export { loadPlugin, type Plugin, type PluginOptions } from './realms/plugins/load-plugin.js';
