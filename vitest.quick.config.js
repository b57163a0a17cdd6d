// The daily loop: every test that needs no Redis, browser, toolbox or install.
import { defaultExclude } from 'vitest/config';
import whole from './vitest.config.js';

const SLOW = [
  'test/{cluster,duplicates,examples,reloads,runtimes,tabs}/**',
  'test/package/{install,lite}.test.js',
  'test/docs.test.js',
  'test/compatibility/{cluster,released-cluster,tabs}.test.js',
  'test/realms/{iframes,test-runners}.test.js',
];

export default { test: { ...whole.test, globalSetup: [], exclude: [...defaultExclude, ...SLOW], maxWorkers: 2 } };
