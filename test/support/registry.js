// A package registry on the loopback, for tests in which a package manager really installs.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { makeFolder, root } from '../../scripts/support/copies.mjs';
import { writeFiles } from './realms.js';

function pack(manifest, source) {
  const folder = writeFiles(makeFolder(), { 'package/package.json': manifest, 'package/index.js': source ?? '' });
  if (manifest.name === 'absolute-singleton')
    cpSync(join(root, 'dist'), join(folder, 'package/dist'), { recursive: true });
  const tarball = execFileSync('tar', ['-cz', 'package'], { cwd: folder, maxBuffer: 2 ** 26 });
  rmSync(folder, { recursive: true });
  return { manifest, tarball };
}

/** Serves these `[manifest, source]` pairs, and the built package. */
export async function startRegistry(packages) {
  const own = { ...JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')), scripts: {} };
  const published = [...packages, [own]].map((each) => pack(...each));
  const server = createServer((request, response) => {
    const [, name, , file] = request.url.split('/');
    const found = published.filter(({ manifest }) => manifest.name === name);
    const fileOf = ({ version }) => `${name}-${version}.tgz`;
    if (file) return response.end(found.find(({ manifest }) => fileOf(manifest) === file).tarball);
    const versions = found.map(({ manifest, tarball }) => {
      const shasum = createHash('sha1').update(tarball).digest('hex');
      return [manifest.version, { ...manifest, dist: { tarball: `${url}/${name}/-/${fileOf(manifest)}`, shasum } }];
    });
    const time = Object.fromEntries(versions.map(([version]) => [version, new Date(0)]));
    response.writeHead(found.length ? 200 : 404, { 'content-type': 'application/json' });
    response.end(
      JSON.stringify({
        name,
        time,
        versions: Object.fromEntries(versions),
        'dist-tags': { latest: versions.at(-1)?.[0] },
      }),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, close: () => server.close().closeAllConnections() };
}
