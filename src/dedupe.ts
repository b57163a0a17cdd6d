import { installDedupe } from './dedupe/install.js';

installDedupe(new URL('dedupe-hooks.js', import.meta.url));
