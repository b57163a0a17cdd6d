import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** An empty Redis on the loopback, once it accepts connections. */
export function startRedisServer({ port, dir }) {
  const server = spawn('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', ''], { cwd: dir });
  return new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error('redis-server stopped.')));
    server.stdout.on('data', (text) => text.includes('Ready to accept') && resolve(server));
  });
}
