import { configFor, coreFiles } from '../suites.js';

// The timed files here mostly sleep. Those of the ecosystem also run compilers, so they take turns.
export default configFor(coreFiles, { clusterWorkers: 4 });
