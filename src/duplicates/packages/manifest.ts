import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { ancestors, readManifest } from '../../support/manifests.js';
import { ensure } from '../../support/values.js';

type Ranges = Record<string, string>;

export interface Manifest {
  name?: string;
  version?: string;
  dependencies?: Ranges;
  peerDependencies?: Ranges;
  optionalDependencies?: Ranges;
  devDependencies?: Ranges;
  absoluteSingleton?: { dedupe?: unknown };
}

export interface Package extends Manifest {
  root: string;
}

const packages = new Map<string, Package | undefined>();

export function packageAt(root: string): Package | undefined {
  return ensure(packages, root, () => {
    const manifest = readManifest(root);
    return manifest && { ...manifest, root };
  });
}

/** The package that a path lies in. A manifest with no name, such as `dist/package.json`, counts only as a last resort. */
export function packageOf(path: string): Package | undefined {
  const folders = ancestors(path);
  const root = folders.find((folder) => packageAt(folder)?.name) ?? folders.find(packageAt);
  return root === undefined ? undefined : packageAt(root);
}

/** The copy of `name` that code in `folder` would load. */
export function installedFrom(folder: string, name: string): Package | undefined {
  const root = ancestors(folder)
    .map((each) => join(each, 'node_modules', name))
    .find(existsSync);
  return root === undefined ? undefined : packageAt(realpathSync(root));
}

/** The package of the entry script, or of the working folder when the script is a tool's. */
export function applicationRoot(): string {
  const script = process.argv[1];
  const real = script && existsSync(script) ? realpathSync(script) : undefined;
  const roots = [real?.includes('node_modules') ? undefined : real, process.cwd()].flatMap((path) =>
    path ? ancestors(path) : [],
  );
  return roots.find(packageAt) ?? process.cwd();
}
