import { join } from 'node:path';
import threads from 'node:worker_threads';
import { isHooksThread, loader, type NextResolve, type ResolveContext } from '../packages/loader.js';
import { readSettings, redirect, resolveWith } from './redirect.js';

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
  if (loader.registerHooks) {
    const resolve = (specifier: string, context: ResolveContext, next: NextResolve<unknown>): unknown =>
      [...context.conditions].includes('require')
        ? next(specifier, context)
        : resolveWith(settings, specifier, context, next);
    loader.registerHooks({ resolve });
  } else loader.register(hooksUrl.href, { data: settings });
}
