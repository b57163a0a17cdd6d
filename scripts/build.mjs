import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });

/** Under a frozen global the store is private to the main entry, so other entries must ask it for the store. */
const storeFromMainEntry = (mainFile) => ({
  name: 'store-from-main-entry',
  setup(builder) {
    builder.onResolve({ filter: /^\.\/index\.c?js$/ }, ({ path }) => ({ path, external: true }));
    builder.onLoad({ filter: /realm-store\.ts$/ }, () => ({
      contents: `export { install as realmStore } from './${mainFile}';`,
    }));
  },
});

/** The resolver comes only as an ES module, which the CommonJS entries could not load on every Node. */
const RESOLVER = 'import-meta-resolve';
const resolverFromDist = {
  name: 'resolver-from-dist',
  setup(builder) {
    builder.onResolve({ filter: new RegExp(`^${RESOLVER}$`) }, () => ({ path: `./${RESOLVER}.cjs`, external: true }));
  },
};
await build({
  stdin: { contents: `export { moduleResolve } from '${RESOLVER}';`, resolveDir: '.' },
  outfile: `dist/${RESOLVER}.cjs`,
  bundle: true,
  platform: 'node',
  banner: { js: `/*! ${RESOLVER}\n${readFileSync(`node_modules/${RESOLVER}/license`, 'utf8')}*/` },
});

const OWN_URL_IN_CJS = {
  define: { 'import.meta.url': 'ownUrl' },
  banner: { js: "'use strict';\nconst ownUrl = require('node:url').pathToFileURL(__filename).href;" },
};

for (const [format, extension] of Object.entries({ esm: 'js', cjs: 'cjs' })) {
  const bundle = (entry, { plugins = [], ...options } = {}) =>
    build({
      entryPoints: [entry.includes('/') ? `src/duplicates/${entry}.ts` : `src/${entry}.ts`],
      outfile: `dist/${entry.replace('/', '-')}.${extension}`,
      bundle: true,
      format,
      platform: 'node',
      target: 'es2022',
      packages: 'external',
      plugins: [resolverFromDist, ...plugins],
      ...options,
    });
  await bundle('index');
  if (format === 'esm') for (const entry of ['cli', 'dedupe', 'dedupe/hooks', 'doctor/hooks']) await bundle(entry);
  else for (const entry of ['dedupe', 'doctor/probe']) await bundle(entry, OWN_URL_IN_CJS);
  for (const entry of ['vm', 'testing', 'cluster', 'redis'])
    await bundle(entry, { plugins: [storeFromMainEntry(`index.${extension}`)] });
}

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
cpSync('dist/types/esm', 'dist/types/cjs', { recursive: true });
writeFileSync('dist/types/cjs/package.json', '{ "type": "commonjs" }\n');
