import { installDedupe } from './duplicates/dedupe/install.js';

installDedupe(new URL('dedupe-hooks.js', import.meta.url));
