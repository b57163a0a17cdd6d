import { contexts, project, writeFiles } from './realms.js';

export const { loadPlugin } = contexts;

/** Writes the files into a new project, and loads the first as a plugin. */
export const load = (files, options) =>
  loadPlugin(`./${Object.keys(files)[0]}`, { from: writeFiles(project(), files), ...options });

/** The files of an installed package. */
export const pkg = (name, manifest, files) => ({
  [`node_modules/${name}/package.json`]: { name, ...manifest },
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`node_modules/${name}/${file}`, text])),
});
