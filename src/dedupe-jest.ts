export { type JestResolverOptions, sync } from './duplicates/dedupe/jest/jest.js';
