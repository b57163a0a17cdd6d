import vm from 'node:vm';
import { buildSync } from 'esbuild';
import { createContext } from '../../dist/vm.js';
import { root } from '../support/copies.mjs';
import { compare, nanoseconds } from './measure.mjs';

const LOOKUPS = {
  'Map.get': 'const map = new Map(keys.map((key) => [key, create()])); const find = (key) => map.get(key);',
  remember: "import { remember } from '@epic-web/remember'; const find = (key) => remember(key, create);",
  singleton: "import { singleton } from './dist/index.js'; const find = (key) => singleton(key, create);",
};

const program = (contender, calls) => `
  const keys = Array.from({ length: 16 }, (_, index) => 'acme/key-' + index);
  const create = () => ({ one: 1 });
  ${LOOKUPS[contender]}
  globalThis.round = () => {
    let sum = 0;
    for (let index = 0; index < ${calls}; index++) sum += find(keys[index & 15]).one;
    return sum;
  };`;

function timeLookup(contender, place) {
  const calls = place === 'context' && contender === 'remember' ? 200_000 : 5_000_000;
  const stdin = { contents: program(contender, calls), resolveDir: root };
  const [{ text }] = buildSync({ stdin, bundle: true, format: 'iife', write: false }).outputFiles;
  const source = `${text}; round`;
  const round = place === 'context' ? vm.runInContext(source, createContext()) : vm.runInThisContext(source);
  return nanoseconds(round, calls);
}

if (process.argv[2]) console.log(timeLookup(process.argv[2], process.argv[3]));
else for (const place of ['main realm', 'context']) compare(import.meta.url, place, Object.keys(LOOKUPS));
