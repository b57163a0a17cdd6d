// Decides which application a process belongs to. `doctor`, `dedupe` and the cluster's default folder all use this
// answer.

import fs from 'node:fs';
import { resolve } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { attempt } from '../support/values.js';
import { isInstalled, packageOf, readablePackageAt, realPathOf } from './packages.js';

/** Node's flags whose value may be the next argument, and a file. */
const FLAG_WITH_FILE = /^(-r|--(require|import|loader|experimental-loader|env-file|env-file-if-exists|watch-path))$/;

/** Where package managers keep themselves, apart from `node_modules`. */
const PACKAGE_MANAGER = /[\\/](\.yarn[\\/]releases|corepack)[\\/]|[\\/](yarn|pnpm)\.[cm]?js$/;

/** The folders in which package managers install a tool outside any project, under a manifest of their own. */
const RUNNER_CACHE = /[\\/](_npx|dlx|global)([\\/-]|$)/;

/**
 * A worker's `argv` names the worker's own file, which may belong to a thread pool. Only a diagnostic report has the
 * process's command line.
 */
function mainThreadScript(): string | undefined {
  const report = attempt(() => {
    const wasExcluded = Reflect.get(process.report, 'excludeNetwork');
    // Without this setting, the report looks up the host name of each open socket's peer.
    Reflect.set(process.report, 'excludeNetwork', true);
    const made = process.report.getReport() as { header: { commandLine: string[] } };
    Reflect.set(process.report, 'excludeNetwork', wasExcluded);
    return made;
  });
  const words = report?.header.commandLine ?? [];
  return words.find(
    (word, index) => index > 0 && !word.startsWith('-') && !FLAG_WITH_FILE.test(words[index - 1] ?? ''),
  );
}

/** The real path of the script that this process was started for. It may be a folder, as in `node .`. */
export function entryScript(): string | undefined {
  const given = isMainThread ? process.argv[1] : mainThreadScript();
  const isUnderPm2 = given !== undefined && /[\\/]ProcessContainer\w*\.js$/.test(given);
  const script = isUnderPm2 ? process.env.pm_exec_path : given;
  if (!script) return undefined;
  const found = ['', '.js', '.cjs', '.mjs']
    .map((extension) => resolve(script + extension))
    .find((path) => attempt(() => fs.existsSync(path)));
  return found && realPathOf(found);
}

/** Whether a script is a tool's, which works on the folder that it is run in. */
export function isToolScript(script: string): boolean {
  return isInstalled(script) || PACKAGE_MANAGER.test(script);
}

export function workingPackageRoot(): string {
  return packageOf(process.cwd())?.root ?? process.cwd();
}

/** The application that a tool's root or working folder belongs to. */
export function applicationAt(folder: string): string {
  const real = realPathOf(folder);
  return packageOf(real)?.root ?? real;
}

/** The project in whose `node_modules` a script lies. */
export function installerOf(script: string): string | undefined {
  const above = /^(.*?)[\\/]node_modules[\\/]/.exec(script)?.[1];
  return above && !RUNNER_CACHE.test(above) ? readablePackageAt(above)?.root : undefined;
}

/**
 * Returns the root of the entry script's package. If the script is a tool, it returns the root of the working folder's
 * package, or else of the project that installed the tool.
 */
export function applicationRoot(
  script: string | undefined = entryScript(),
  rootOf = (path: string): string | undefined => packageOf(path)?.root,
): string {
  if (!script) return rootOf(process.cwd()) ?? process.cwd();
  if (!isToolScript(script)) return rootOf(script) ?? rootOf(process.cwd()) ?? process.cwd();
  return rootOf(process.cwd()) ?? installerOf(script) ?? process.cwd();
}
