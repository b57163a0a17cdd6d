import vm from 'node:vm';
import { buildSync } from 'esbuild';
import { createContext } from '../../dist/vm.js';
import { evaluateIn, root } from '../support/copies.mjs';
import installToolbox from '../support/toolbox.mjs';
import { compare, nanoseconds } from './measure.mjs';

/** Four `per` objects, each of which is asked for every key. */
const OWNERS = 'const owners = [{}, {}, {}, {}]; const ownerAt = (index) => owners[(index >> 4) & 3];';

const LOOKUPS = {
  'Map.get': 'const map = new Map(keys.map((key) => [key, create()])); const find = (key) => map.get(key);',
  remember: "import { remember } from '@epic-web/remember'; const find = (key) => remember(key, create);",
  awilix: `import { asFunction, createContainer } from './fixtures/toolbox/node_modules/awilix/lib/awilix.browser.mjs';
    const container = createContainer();
    for (const key of keys) container.register(key, asFunction(create).singleton());
    const find = (key) => container.resolve(key);`,
  singleton: "import { singleton } from './dist/index.js'; const find = (key) => singleton(key, create);",
  'singleton with options': `import { singleton } from './dist/index.js';
    const find = (key) => singleton(key, create, { version: '1.2.3', dispose: (made) => made.close() });`,
  bridgedSingleton: `import { bridgedSingleton } from './dist/index.js';
    class Logger {}
    const find = (key) => bridgedSingleton(key, create, { version: '1.2.3', classes: { Logger } });`,
  'a lazy closure': 'let made; const find = () => (made ??= create());',
  'handle.get':
    "import { define } from './dist/index.js'; const handle = define('k', create); const find = () => handle.get();",
  '/lite': "import { singleton } from './dist/lite.js'; const find = (key) => singleton(key, create);",
  '/lite with a version': `import { singleton } from './dist/lite.js';
    const find = (key) => singleton(key, create, { version: '1.2.3' });`,
  'WeakMap.get and Map.get': `${OWNERS}
    const tables = new WeakMap(owners.map((owner) => [owner, new Map(keys.map((key) => [key, create()]))]));
    const find = (key, index) => tables.get(ownerAt(index)).get(key);`,
  'singleton with per': `import { singleton } from './dist/index.js'; ${OWNERS}
    const find = (key, index) => singleton(key, create, { per: ownerAt(index) });`,
  'registry.singleton': `import { createRegistry } from './dist/index.js';
    const registry = createRegistry();
    const find = (key) => registry.singleton(key, create);`,
  'registry.get': `import { createRegistry } from './dist/index.js';
    const registry = createRegistry();
    for (const key of keys) registry.define(key, create);
    const find = (key) => registry.get(key);`,
  pool: "import { pool } from './dist/index.js'; const find = (key) => pool(key, 4, create);",
};

function tenDeep() {
  let context = createContext();
  for (let depth = 1; depth < 10; depth++) {
    const main = evaluateIn(context, `${root}/dist/index.cjs`);
    context = evaluateIn(context, `${root}/dist/vm.cjs`, main).createContext();
  }
  return context;
}

const siblings = [];
const PEERS = ['Map.get', 'remember', 'awilix', 'singleton'];
const AT_SCALE = ['Map.get', 'singleton'];
const WORK = {
  'main realm': { contenders: PEERS, budgets: { 'Map.get': 1.5, remember: 0.85 } },
  context: { contenders: PEERS, budgets: { 'Map.get': 1.5, remember: 0.05 }, context: createContext },
  'one key': { contenders: ['a lazy closure', 'handle.get'], budgets: { 'a lazy closure': 2 } },
  '100,000 keys': { contenders: AT_SCALE, keys: 100_000 },
  '1,000 contexts': {
    contenders: AT_SCALE,
    context: () => siblings[siblings.push(...Array.from({ length: 1000 }, () => createContext())) - 1],
  },
  'links ten deep': { contenders: AT_SCALE, context: tenDeep },
  'with options': { contenders: ['Map.get', 'singleton with options'], budgets: { 'Map.get': 5 } },
  'with classes': { contenders: ['Map.get', 'bridgedSingleton'], budgets: { 'Map.get': 12 } },
  lite: { contenders: ['Map.get', '/lite'], budgets: { 'Map.get': 2 } },
  'lite with a version': { contenders: ['Map.get', '/lite with a version'], budgets: { 'Map.get': 2 } },
  per: { contenders: ['WeakMap.get and Map.get', 'singleton with per'], budgets: { 'WeakMap.get and Map.get': 4 } },
  registry: { contenders: ['awilix', 'registry.singleton'], budgets: { awilix: 1 } },
  'registry with get': { contenders: ['awilix', 'registry.get'], budgets: { awilix: 1 } },
  pool: { contenders: ['Map.get', 'pool'], budgets: { 'Map.get': 10 } },
};

function timeLookup(contender, { keys = 16, context }) {
  const calls = context && contender === 'remember' ? 100_000 : 2_000_000;
  const contents = `
    const keys = Array.from({ length: ${keys} }, (_, index) => 'acme/key-' + index);
    const create = () => ({ one: 1 });
    ${LOOKUPS[contender]}
    for (const key of keys) find(key, 0);
    globalThis.round = () => {
      let sum = 0;
      for (let index = 0; index < ${calls}; index++) sum += find(keys[index & 15], index).one;
      return sum;
    };`;
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir: root },
    bundle: true,
    format: 'iife',
    write: false,
  }).outputFiles;
  const source = `${text}; round`;
  return nanoseconds(context ? vm.runInContext(source, context()) : vm.runInThisContext(source), calls);
}

function compareRows(rows) {
  const known = Object.keys(WORK);
  const unknown = rows.find((row) => !known.includes(row));
  if (unknown !== undefined)
    throw new Error(`No row is named ${JSON.stringify(unknown)}. Choose from: ${known.join('; ')}.`);
  installToolbox();
  for (const row of rows.length ? rows : known) compare(import.meta.url, row, WORK[row].contenders, WORK[row].budgets);
}

// `compare` runs this file again with two arguments, a contender and its row.
const args = process.argv.slice(2);
if (args.length === 2) console.log(await timeLookup(args[0], WORK[args[1]]));
else compareRows(args);
