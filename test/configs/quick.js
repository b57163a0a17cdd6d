// The daily loop: the core tests that need no Redis or browser, and start few processes.
import { configFor, coreFiles, TIMED, without } from '../suites.js';

export default configFor(without(coreFiles, [...TIMED, 'test/{duplicates,examples,reloads}/**', 'test/docs.test.js']));
