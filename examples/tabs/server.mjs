// Serves the page, and a WebSocket feed of made-up prices. It prints how many sockets are open.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { WebSocketServer } from 'ws';

const REPLAYED = 100;

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const bundle = buildSync({ entryPoints: [pathOf('page.js')], bundle: true, format: 'esm', write: false });
const files = new Map([
  ['/', { type: 'text/html', body: readFileSync(pathOf('index.html')) }],
  ['/style.css', { type: 'text/css', body: readFileSync(pathOf('style.css')) }],
  ['/page.js', { type: 'text/javascript', body: bundle.outputFiles[0].text }],
]);

const server = createServer((request, response) => {
  const file = files.get(request.url.split('?')[0]);
  if (file) response.writeHead(200, { 'content-type': file.type }).end(file.body);
  else response.writeHead(404).end();
});

const feed = new WebSocketServer({ noServer: true });
let recent = [];

function welcome(socket) {
  console.log(`A socket opened. Open now: ${feed.clients.size}`);
  socket.on('close', () => console.log(`A socket closed. Open now: ${feed.clients.size}`));
  socket.on('error', console.error);
  // The replay covers what was sent while the tabs were between two owners.
  for (const message of recent) socket.send(message);
}

let number = 0;
setInterval(() => {
  number++;
  const price = 100 + 5 * Math.sin(number / 3);
  const message = JSON.stringify({ number, price, sentAt: Date.now() });
  recent = [...recent, message].slice(-REPLAYED);
  for (const socket of feed.clients) socket.send(message);
}, 500);

server.on('upgrade', (request, socket, head) => feed.handleUpgrade(request, socket, head, welcome));
server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`Open http://127.0.0.1:${server.address().port} in several tabs.`);
});
