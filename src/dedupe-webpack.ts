export type { DedupeOptions } from './duplicates/dedupe/bundling/options.js';
export { dedupe, type WebpackPlugin } from './duplicates/dedupe/webpack/webpack.js';
