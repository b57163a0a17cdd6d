export { dedupe, type EsbuildPlugin } from './duplicates/dedupe/adapters/esbuild.js';
export type { DedupeOptions } from './duplicates/dedupe/adapters/options.js';
