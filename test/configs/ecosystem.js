import { configFor, ecosystemFiles } from '../suites.js';

export default configFor(ecosystemFiles, { globalSetup: 'scripts/support/toolbox.mjs' });
