export type { DedupeOptions } from './duplicates/dedupe/adapters/options.js';
export { dedupe, type WebpackPlugin } from './duplicates/dedupe/adapters/webpack.js';
