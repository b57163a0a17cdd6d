import { installDedupe } from './duplicates/dedupe/node/install.js';

installDedupe(import.meta.url);
