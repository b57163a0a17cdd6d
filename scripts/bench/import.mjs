// What a library adds to a program's start by importing a package and calling it once, each time in a fresh process.
import { execFileSync } from 'node:child_process';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installLibrary, makeFolder, root } from '../support/copies.mjs';
import { median, verdict } from './measure.mjs';

const PROCESSES = 41;
const BUDGET = 2;
const CONTENDERS = [
  { specifier: '@epic-web/remember', name: 'remember' },
  { specifier: 'absolute-singleton/lite', name: 'singleton' },
];

const programFor = ({ specifier, name }) => `
  const made = {};
  const start = performance.now();
  const { ${name} } = await import('${specifier}');
  const result = ${name}('acme/state', () => made);
  const ms = performance.now() - start;
  if (result !== made) throw new Error('A contender gave a wrong result.');
  console.log(ms);`;

const folder = makeFolder();
try {
  installLibrary(folder);
  const remember = 'node_modules/@epic-web/remember';
  cpSync(join(root, remember), join(folder, remember), { recursive: true });
  const programs = CONTENDERS.map((contender) => {
    const file = join(folder, `${contender.name}.mjs`);
    writeFileSync(file, programFor(contender));
    return file;
  });
  const timeOf = (file) => Number(execFileSync(process.execPath, [file]));
  const runs = Array.from({ length: PROCESSES }, () => programs.map(timeOf));
  const [peer, ours] = programs.map((_, index) => median(runs.map((run) => run[index])));
  console.log(`importing /lite and calling it once: ${ours.toFixed(2)} ms`);
  console.log(`  ${(ours / peer).toPrecision(3)}× remember (${peer.toFixed(2)} ms)${verdict(ours / peer, BUDGET)}`);
} finally {
  rmSync(folder, { recursive: true });
}
