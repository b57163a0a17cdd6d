export { brand } from './lite/brand.js';
export { type LiteOptions, singleton } from './lite/singleton.js';
