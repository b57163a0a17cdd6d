// Makes a fresh clone ready to run: installs if need be, and builds.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);
if (existsSync(new URL('node_modules/esbuild', root))) await import('./build.mjs');
// `npm ci` builds too, through the `prepare` script.
else execSync('npm ci --include=dev --no-audit --no-fund', { cwd: root, stdio: 'inherit' });
