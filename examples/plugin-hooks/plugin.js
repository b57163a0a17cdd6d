import { get } from 'absolute-singleton';

// The host supplies `config` as a global.
get('acme/hooks').push(globalThis.config.name);
