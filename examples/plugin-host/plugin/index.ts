import { get } from 'absolute-singleton';
import fs from 'fs-extra';
import type { Logger } from 'pino';
import { greet } from './greeting.ts';

const log = get('host/logger') as Logger;
let requests = 0;

// The plugin cleans up neither of these. The host's final unload does.
setInterval(() => log.info({ requests }, 'The plugin is alive.'), 60_000);
process.on('warning', (warning) => log.warn(warning));

export async function handle({ name = 'world' }: { name?: string }) {
  requests++;
  log.info({ visitor: name }, 'The plugin greets.');
  const { mtime } = await fs.stat(new URL('greeting.ts', import.meta.url));
  return { greeting: greet(name), edited: mtime };
}
