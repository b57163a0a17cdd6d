export { type JestResolverOptions, sync } from './duplicates/dedupe/adapters/jest.js';
