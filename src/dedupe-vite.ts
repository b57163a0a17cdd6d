export type { DedupeOptions } from './duplicates/dedupe/bundling/options.js';
export { dedupe, type VitePlugin } from './duplicates/dedupe/vite/vite.js';
