// Each contender runs in a process of its own, in turn, and its result is checked so that the loop must run.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';
import { buildSync } from 'esbuild';
import { createContext } from '../dist/vm.js';
import { root } from './support/copies.mjs';

const LOOKUPS = {
  'Map.get': 'const map = new Map(keys.map((key) => [key, create()])); const find = (key) => map.get(key);',
  remember: "import { remember } from '@epic-web/remember'; const find = (key) => remember(key, create);",
  singleton: "import { singleton } from './dist/index.js'; const find = (key) => singleton(key, create);",
};
const ROUNDS = 9;

const program = (contender, calls) => `
  const keys = Array.from({ length: 16 }, (_, index) => 'acme/key-' + index);
  const create = () => ({ one: 1 });
  ${LOOKUPS[contender]}
  globalThis.round = () => {
    let sum = 0;
    for (let index = 0; index < ${calls}; index++) sum += find(keys[index & 15]).one;
    return sum;
  };`;

function nanoseconds(contender, place) {
  const calls = place === 'context' && contender === 'remember' ? 200_000 : 5_000_000;
  const stdin = { contents: program(contender, calls), resolveDir: root };
  const [{ text }] = buildSync({ stdin, bundle: true, format: 'iife', write: false }).outputFiles;
  const source = `${text}; round`;
  const round = place === 'context' ? vm.runInContext(source, createContext()) : vm.runInThisContext(source);
  const times = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    if (round() !== calls) throw new Error(`${contender} gave a wrong result`);
    return ((performance.now() - start) * 1e6) / calls;
  });
  return times.sort((a, b) => a - b)[ROUNDS >> 1];
}

if (process.argv[2]) console.log(nanoseconds(process.argv[2], process.argv[3]));
else {
  console.log(`Node ${process.version}, ${cpus()[0].model}; median of ${ROUNDS} rounds, 16 keys in turn`);
  const measure = (...args) => Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), ...args]));
  for (const place of ['main realm', 'context']) {
    const [map, remember, ours] = Object.keys(LOOKUPS).map((contender) => measure(contender, place));
    const against = (name, peer) => `${(ours / peer).toFixed(3)}× ${name} (${peer.toFixed(1)} ns)`;
    console.log(
      `${place}: singleton ${ours.toFixed(1)} ns, ${against('Map.get', map)}, ${against('remember', remember)}`,
    );
  }
}
