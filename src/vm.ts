export { bridgeInto, createContext, type LinkOptions, link } from './realms/contexts.js';
