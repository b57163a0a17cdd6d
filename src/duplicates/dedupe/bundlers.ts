// The three plugins are built as one file, since most of each is what they share.

export { dedupe as esbuild } from './esbuild/esbuild.js';
export { dedupe as vite } from './vite/vite.js';
export { dedupe as webpack } from './webpack/webpack.js';
