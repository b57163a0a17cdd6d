import { join } from 'node:path';
import threads from 'node:worker_threads';
import {
  installHooks,
  isHooksThread,
  isRequire,
  loader,
  type NextResolve,
  type ResolveContext,
} from '../packages/loader.js';
import { redirect, resolveWith } from './redirect.js';
import { readSettings } from './settings.js';

export function installDedupe(hooksUrl: URL): void {
  if (isHooksThread(threads)) return;
  const settings = readSettings();
  // `require` ignores a hook's `parentURL`, so it is redirected in its own resolver on every Node.
  const application = new loader(settings.root);
  application.filename = join(settings.root, 'package.json');
  application.paths = loader._nodeModulePaths(settings.root);
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (request, parent, isMain, options): string => {
    const instead = parent?.filename && !options?.paths && redirect(settings, request, parent.filename);
    return resolveFilename.call(loader, instead || request, instead ? application : parent, isMain, options);
  };
  const resolve = (specifier: string, context: ResolveContext, next: NextResolve<unknown>): unknown =>
    isRequire(context) ? next(specifier, context) : resolveWith(settings, specifier, context, next);
  installHooks({ resolve }, hooksUrl, settings);
}
