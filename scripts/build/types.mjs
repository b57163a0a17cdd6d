import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';

const EMITTED = 'dist/types/all';
const IMPORT = /(?<=from ['"]|import\(['"])\.[^'"]+(?=\.js['"])/g;

const read = (file) => readFileSync(join(EMITTED, file), 'utf8');
const targetOf = (file, path) => posix.join(posix.dirname(file), `${path}.d.ts`);

/** These declaration files, and all those below `folder` that they lead to. */
export function declarationsFrom(folder, entries) {
  const files = new Set(entries);
  for (const file of files) {
    for (const path of readFileSync(join(folder, file), 'utf8').match(IMPORT) ?? []) files.add(targetOf(file, path));
  }
  return files;
}

/** An entry, or a file that augments another package, whose types depend on the format that asks. */
const needsBothFormats = (file) => !file.includes('/') || read(file).includes('declare module');

/** Folders would take a quarter of the declarations' room on disk, so `support/errors` becomes `support.errors`. */
const flatName = (file) => file.replaceAll('/', '.');

function write(file, format) {
  const text = read(file).replace(IMPORT, (path) => {
    const target = targetOf(file, path);
    const folder = format === 'cjs' || needsBothFormats(target) ? '.' : '../cjs';
    return `${folder}/${flatName(target).replace(/\.d\.ts$/, '')}`;
  });
  mkdirSync(join('dist/types', format), { recursive: true });
  writeFileSync(join('dist/types', format, flatName(file)), text);
}

/** Declares the entries for both formats, with only the files that they lead to. The ES entries share the CommonJS files. */
export function buildTypes() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--outDir', EMITTED], { stdio: 'inherit' });
  const entries = readdirSync(EMITTED).filter((name) => name.endsWith('.d.ts'));
  for (const file of declarationsFrom(EMITTED, entries)) {
    write(file, 'cjs');
    if (needsBothFormats(file)) write(file, 'esm');
  }
  rmSync(EMITTED, { recursive: true });
  writeFileSync('dist/types/cjs/package.json', '{ "type": "commonjs" }\n');
}
