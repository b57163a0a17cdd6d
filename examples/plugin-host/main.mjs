// Serves the plugin in ./plugin. Edit one of its files, and the next request runs the new code.
import { fileURLToPath } from 'node:url';
import { createHost } from './host.mjs';

const app = await createHost(fileURLToPath(new URL('plugin/index.ts', import.meta.url)));
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) });
