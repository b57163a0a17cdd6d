// What each bundler's plugin adds to a build of real code: lodash-es and date-fns, with React listed.
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { makeFolder } from '../support/copies.mjs';
import installToolbox, { libraries, requireTool, tools } from '../support/toolbox.mjs';
import { compare } from './measure.mjs';

/** For esbuild and Rspack, what the report needs of the tool costs more than this, so they have no budget. */
const BUDGETS = { Vite: 1.1, webpack: 1.1 };

const SOURCE = `export * as lodash from ${JSON.stringify(join(libraries, 'lodash-es/lodash.js'))};
  export * as dates from ${JSON.stringify(join(libraries, 'date-fns/index.js'))};
  export * as zod from ${JSON.stringify(join(libraries, 'zod/index.js'))};
  export * as server from 'react-dom/server.browser'; export * as react from 'react';`;

async function byWebpack(name, folder, plugins) {
  const output = { path: join(folder, 'dist'), library: 'all' };
  const stats = await promisify(requireTool(name))({
    context: folder,
    entry: './main.js',
    mode: 'none',
    output,
    plugins,
  });
  return stats.compilation.modules.size;
}

// Each has its adapter's name, and a build that returns how many modules it read.
const BUNDLERS = {
  Vite: [
    'vite',
    async (root, plugins) => {
      const { build } = await import('vite');
      const lib = { entry: 'main.js', formats: ['es'] };
      const [{ output }] = await build({
        root,
        plugins,
        configFile: false,
        logLevel: 'error',
        build: { lib, write: false },
      });
      return output[0].moduleIds.length;
    },
  ],
  webpack: ['webpack', (folder, plugins) => byWebpack('webpack', folder, plugins)],
  Rspack: ['webpack', (folder, plugins) => byWebpack('@rspack/core', folder, plugins)],
  esbuild: [
    'esbuild',
    async (absWorkingDir, plugins) => {
      const { build } = await import('esbuild');
      const { outputFiles } = await build({
        absWorkingDir,
        plugins,
        entryPoints: ['main.js'],
        bundle: true,
        write: false,
      });
      return outputFiles[0].text.match(/^ {2}\/\/ .*\.c?js$/gm).length;
    },
  ],
};

/** One cold build in nanoseconds, with the loading of the tool and of the plugin, as a command would run it. */
async function timeBuild([adapter, build], isPlugged) {
  const folder = makeFolder();
  try {
    writeFileSync(join(folder, 'package.json'), '{ "name": "app" }');
    writeFileSync(join(folder, 'main.js'), SOURCE);
    symlinkSync(tools, join(folder, 'node_modules'));
    const began = performance.now();
    const plugins = isPlugged
      ? [(await import(`../../dist/dedupe-${adapter}.js`)).dedupe({ packages: ['react'] })]
      : [];
    const modules = await build(folder, plugins);
    if (modules < 1000) throw new Error(`Only ${modules} modules were bundled.`);
    return (performance.now() - began) * 1e6;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const [contender, work] = process.argv.slice(2);
if (contender) console.log(await timeBuild(BUNDLERS[work], contender === 'with the plugin'));
else {
  installToolbox();
  for (const name of Object.keys(BUNDLERS))
    compare(import.meta.url, name, ['without', 'with the plugin'], { without: BUDGETS[name] });
}
