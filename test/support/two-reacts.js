// An application and a library that is linked to it, each with a real copy of React.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { installLibrary, root } from '../../scripts/support/copies.mjs';
import { tools } from '../../scripts/support/toolbox.mjs';
import { library } from './applications.js';
import { project, writeFiles } from './realms.js';

export const toolLinks = (folder, names) =>
  Object.fromEntries(names.map((name) => [`node_modules/${name}`, { linkTo: join(folder, name) }]));

/** `widget` is the linked library, and `legacy` an installed CommonJS package with a third React. */
export function twoReacts(
  files,
  { widget = "import { useState } from 'react'; export default () => useState('linked')[0];" } = {},
) {
  const home = project();
  const cwd = join(home, 'app');
  installLibrary(cwd);
  const peer = { version: '1.0.0', main: 'index.js', peerDependencies: { react: '^19.0.0' } };
  writeFiles(cwd, {
    'package.json': {
      name: 'app',
      dependencies: { react: '^19.0.0', 'react-dom': '*', widget: '*', legacy: '*' },
      absoluteSingleton: { dedupe: ['react'] },
    },
    ...library('../widget', { name: 'widget', ...peer, ...(widget.includes('import') && { type: 'module' }) }, widget),
    ...library(
      'node_modules/legacy',
      { name: 'legacy', ...peer },
      "module.exports = () => require('react').useState('installed')[0];",
    ),
    'node_modules/widget': { linkTo: '../widget' },
    ...toolLinks(join(root, 'node_modules'), ['vite', 'vitest', 'esbuild', 'jest']),
    ...files,
  });
  for (const name of ['react-dom', 'scheduler'])
    cpSync(join(tools, name), join(cwd, 'node_modules', name), { recursive: true });
  for (const at of ['.', '../widget', 'node_modules/legacy'])
    cpSync(join(tools, 'react'), join(cwd, at, 'node_modules/react'), { recursive: true });
  return cwd;
}

const BOTH = `import { createElement as h } from 'react'; import Widget from 'widget'; import Legacy from 'legacy';
  const tree = h('p', null, h(Widget), h(Legacy));`;

export const IN_BROWSER = `${BOTH} import { createRoot } from 'react-dom/client'; createRoot(document.getElementById('root')).render(tree);`;
export const ON_SERVER = `${BOTH} import { renderToStaticMarkup } from 'react-dom/server'; export const html = renderToStaticMarkup(tree);`;
export const HTML = '<p>linkedinstalled</p>';
