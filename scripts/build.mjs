import { execFileSync } from 'node:child_process';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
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

for (const [format, extension] of Object.entries({ esm: 'js', cjs: 'cjs' })) {
  const bundle = (entry, options) =>
    build({
      entryPoints: [`src/${entry}.ts`],
      outfile: `dist/${entry}.${extension}`,
      bundle: true,
      format,
      platform: 'node',
      target: 'es2022',
      ...options,
    });
  await bundle('index');
  for (const entry of ['vm', 'testing']) await bundle(entry, { plugins: [storeFromMainEntry(`index.${extension}`)] });
}

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
cpSync('dist/types/esm', 'dist/types/cjs', { recursive: true });
writeFileSync('dist/types/cjs/package.json', '{ "type": "commonjs" }\n');
