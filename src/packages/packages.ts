// Which package a file belongs to, and which copy of a package it would load.

import fs from 'node:fs';
import Module from 'node:module';
import { dirname, join } from 'node:path';
import { attempt, ensure } from '../support/values.js';
import { ancestors, readManifest } from './manifests.js';

type Ranges = Record<string, string>;

export interface Package {
  root: string;
  name?: string;
  version?: string;
  main?: string;
  module?: string;
  browser?: unknown;
  exports?: unknown;
  type?: string;
  private?: boolean;
  scripts?: unknown;
  dependencies?: Ranges;
  peerDependencies?: Ranges;
  peerDependenciesMeta?: Record<string, { optional?: boolean } | undefined>;
  optionalDependencies?: Ranges;
  devDependencies?: Ranges;
  bundleDependencies?: string[] | boolean;
  bundledDependencies?: string[] | boolean;
  imports?: Record<string, unknown>;
  workspaces?: unknown;
  packageManager?: string;
  pnpm?: { overrides?: unknown };
  absoluteSingleton?: { dedupe?: unknown; ignore?: unknown };
}

interface PnpApi {
  resolveToUnqualified(name: string, issuer: string, options: { considerBuiltins: boolean }): string | null;
}

/** The folder that a package manager installed, whatever manifests lie further in. */
const INSTALLED = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^.@\\/][^\\/]*(?=[\\/]|$)/;

/** Packages such as `buffer` and `punycode` have the name of one of Node's modules. */
const AS_PACKAGE = { considerBuiltins: false };

const byRoot = new Map<string, Package | Error | undefined>();
const byFolder = new Map<string, Package | undefined>();

/** Throws if the manifest is broken. */
export function packageAt(root: string): Package | undefined {
  const found = ensure(byRoot, root, () => {
    try {
      const manifest = readManifest(root);
      return manifest && { ...manifest, root };
    } catch (error) {
      return error as Error;
    }
  });
  if (found instanceof Error) throw found;
  return found;
}

/** What is wrong with each manifest that had to be passed over. */
export function brokenManifests(): string[] {
  return [...byRoot.values()].flatMap((found) => (found instanceof Error ? found.message : []));
}

export function readablePackageAt(root: string): Package | undefined {
  return attempt(() => packageAt(root));
}

export function isInstalled(path: string): boolean {
  return INSTALLED.test(path);
}

/** A manifest does not count if it only sets `type`, as in `dist/`, or only points a subpath at its entry. */
export function describesPackage(found: Package | undefined): boolean {
  const { name, version, main, dependencies, devDependencies, workspaces, absoluteSingleton } = found ?? {};
  return !!(dependencies || devDependencies || workspaces || absoluteSingleton || (name && (version || !main)));
}

/** An application needs no name and no dependencies of its own. A build folder's manifest has none of these signs. */
function isApplication(found: Package | undefined): boolean {
  if (!found || found.name) return false;
  const hasOwnFields = found.scripts || found.peerDependencies || found.optionalDependencies;
  return !!(hasOwnFields || (found.private && !found.main)) || fs.existsSync(join(found.root, 'node_modules'));
}

function isPackageRoot(folder: string): boolean {
  const found = readablePackageAt(folder);
  return describesPackage(found) || isApplication(found);
}

/** The nearest manifest, from which Node takes `type` and `imports`. */
export function scopeOf(file: string): Package | undefined {
  const root = ancestors(dirname(file)).find(readablePackageAt);
  return root === undefined ? undefined : packageAt(root);
}

/** The package that a path lies in. */
export function packageOf(folder: string): Package | undefined {
  return ensure(byFolder, folder, () => {
    const installed = INSTALLED.exec(folder)?.[0];
    if (installed) return readablePackageAt(installed) ?? { root: installed };
    const folders = ancestors(folder);
    const root = folders.find(isPackageRoot) ?? folders.find(readablePackageAt);
    return root === undefined ? undefined : packageAt(root);
  });
}

export function packageOfFile(file: string): Package | undefined {
  return packageOf(dirname(file));
}

export function realPathOf(path: string): string {
  return attempt(() => fs.realpathSync(path)) ?? path;
}

/** The copy of `name` that code in `folder` would load. */
export function installedFrom(folder: string, name: string): Package | undefined {
  const issuer = join(folder, 'package.json');
  const pnp = (Module as { findPnpApi?(path: string): PnpApi | null }).findPnpApi?.(issuer);
  const root = pnp
    ? attempt(() => pnp.resolveToUnqualified(name, issuer, AS_PACKAGE)?.replace(/[\\/]$/, ''))
    : ancestors(folder)
        .map((each) => join(each, 'node_modules', name))
        .find((each) => fs.existsSync(each));
  return root === undefined ? undefined : readablePackageAt(pnp ? root : realPathOf(root));
}
