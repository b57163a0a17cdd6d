export { bridgeInto, createContext, type LinkOptions, link, unlink } from './realms/contexts.js';
