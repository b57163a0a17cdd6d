// Makes a fresh clone ready to run: installs if need be, and builds.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);
if (existsSync(new URL('node_modules/esbuild', root))) await import('./build.mjs');
// `npm ci` builds too, through `postprepare`, as it does in the clone that an install from a git URL makes. That script is
// not `prepare`, because npm warns everyone who installs a tarball with a `prepare` script.
else execSync('npm ci --include=dev --no-audit --no-fund', { cwd: root, stdio: 'inherit' });
