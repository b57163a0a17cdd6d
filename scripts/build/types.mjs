import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const EMITTED = 'dist/types/all';

/** Declares the entries for both formats, with only the files that they lead to. */
export function buildTypes() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--outDir', EMITTED], { stdio: 'inherit' });
  const files = new Set(readdirSync(EMITTED).filter((name) => name.endsWith('.d.ts')));
  for (const file of files) {
    const text = readFileSync(join(EMITTED, file), 'utf8');
    for (const [, path] of text.matchAll(/(?:from |import\()['"](\.[^'"]+)\.js['"]/g))
      files.add(join(dirname(file), `${path}.d.ts`));
    for (const format of ['esm', 'cjs']) cpSync(join(EMITTED, file), join('dist/types', format, file));
  }
  rmSync(EMITTED, { recursive: true });
  writeFileSync('dist/types/cjs/package.json', '{ "type": "commonjs" }\n');
}
