import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** An empty Redis on the loopback, once it accepts connections. `config` has lines of its configuration file. */
export function startRedisServer({ port, dir }, config = '') {
  const file = join(dir, `${port}.conf`);
  writeFileSync(file, `port ${port}\nbind 127.0.0.1\nsave ""\ndbfilename ${port}.rdb\n${config}\n`);
  const server = spawn('redis-server', [file, ...(config.startsWith('sentinel') ? ['--sentinel'] : [])], { cwd: dir });
  return new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error('redis-server stopped.')));
    server.stdout.on('data', (text) => /Ready to accept|\+monitor/.test(text) && resolve(server));
  });
}
