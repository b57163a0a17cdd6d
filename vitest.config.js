// Every test, for running one file by name. The npm scripts use the configurations in test/configs.
import { configFor, coreFiles, ecosystemFiles } from './test/suites.js';

export default configFor([...coreFiles, ...ecosystemFiles], { globalSetup: 'scripts/support/toolbox.mjs' });
