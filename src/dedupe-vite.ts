export type { DedupeOptions } from './duplicates/dedupe/adapters/options.js';
export { dedupe, type VitePlugin } from './duplicates/dedupe/adapters/vite.js';
