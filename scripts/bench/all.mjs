// Runs every benchmark, or those named: npm run bench -- lookup bridge
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ALL = ['lookup', 'bridge', 'instanceof', 'calls', 'failover', 'replicas', 'startup', 'plugins'];
const named = process.argv.slice(2);
const unknown = named.find((name) => !ALL.includes(name));
if (unknown) throw new Error(`No benchmark is named ${JSON.stringify(unknown)}. Choose from: ${ALL.join(', ')}.`);

for (const name of named.length ? named : ALL) {
  execFileSync(process.execPath, [fileURLToPath(new URL(`${name}.mjs`, import.meta.url))], { stdio: 'inherit' });
}
