export type { DedupeOptions } from './duplicates/dedupe/bundling/options.js';
export { dedupe, type EsbuildPlugin } from './duplicates/dedupe/esbuild/esbuild.js';
