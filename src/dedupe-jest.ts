export { type JestResolverOptions, sync, wrapResolver } from './duplicates/dedupe/jest/jest.js';
