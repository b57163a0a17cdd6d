// Which command runs which test. Every test file is in `ecosystemFiles` or in `coreFiles`, and a test in a core file
// belongs to `npm run test:ecosystem` if it has the tag `ecosystem`, and to `npm test` if it does not.
import { availableParallelism } from 'node:os';
import { globSync } from 'tinyglobby';
import { root } from '../scripts/support/copies.mjs';

const find = (patterns) => globSync(patterns, { cwd: root });

export const without = (files, patterns) => {
  const unwanted = find(patterns);
  return files.filter((file) => !unwanted.includes(file));
};

/** Files that only try third-party tools, runtimes and packages, or that pack and install. */
const ECOSYSTEM = [
  'test/bridge/libraries.test.js',
  'test/cluster/{clients,pm2,runtimes,stream-recipes}.test.js',
  'test/duplicates/{bundlers,check-managers,coverage,duplicates,fix,joined-builds}.test.js',
  'test/duplicates/{package-managers,server-build,two-reacts,vitest-3}.test.js',
  'test/examples/vite.test.js',
  'test/package/{install,lite}.test.js',
  'test/plugins/real-packages.test.js',
  'test/realms/test-runners.test.js',
  'test/reloads/{dev-servers,mocha,next}.test.js',
  'test/runtimes/*.test.js',
  'test/testing/suites.test.js',
];

/** Files that wait for leases, sockets or a browser. They must not compete with files that keep a processor busy. */
export const TIMED = [
  'test/{cluster,tabs}/*.test.js',
  'test/compatibility/{cluster,durable-keys,released-cluster,released-streams,tabs}.test.js',
  'test/duplicates/two-reacts.test.js',
  'test/examples/{redis,tabs,tabs-page}.test.js',
  'test/realms/iframes.test.js',
  'test/reloads/{dev-servers,mocha,next}.test.js',
  'test/runtimes/main-job.test.js',
];

export const ecosystemFiles = find(ECOSYSTEM);
export const coreFiles = without(find('test/**/*.test.js'), ECOSYSTEM);

const COMMON = {
  tags: [
    { name: 'ecosystem', description: 'It needs a third-party tool, runtime or package, so `test:ecosystem` runs it.' },
    { name: 'slow', description: 'It takes seconds, so `test:quick` leaves it out.' },
  ],
  testTimeout: 60_000,
  hookTimeout: 300_000,
};

/** The configuration that runs these files: first those that compute, in parallel, and then those that wait. */
export function configFor(files, { timedWorkers = 1, ...options } = {}) {
  const busy = without(files, TIMED);
  const timed = files.filter((file) => !busy.includes(file));
  const projects = [
    { name: 'busy', include: busy, maxWorkers: availableParallelism(), sequence: { groupOrder: 0 } },
    { name: 'timed', include: timed, maxWorkers: timedWorkers, sequence: { groupOrder: 1 } },
  ];
  return { test: { ...COMMON, ...options, projects: projects.map((each) => ({ test: { ...COMMON, ...each } })) } };
}
