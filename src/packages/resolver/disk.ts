// The call goes through the module object, which Yarn's Plug'n'Play patches to read its archives.
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt, ensure } from '../../support/values.js';
import { readManifest } from '../manifests.js';
import { preservesSymlinks } from './flags.js';

export type Manifest = Record<string, unknown>;

/** A folder with a `package.json`. */
export interface Scope {
  folder: string;
  manifest: Manifest;
}

interface Entry {
  isFolder: boolean;
  isLink: boolean;
}

const MAY_BE_MISSING = { throwIfNoEntry: false };

/** Remembers the files, links and manifests that it has seen. A missing file is looked for again, since it may come. */
export class Disk {
  private readonly entries = new Map<string, Entry>();
  private readonly realPaths = new Map<string, string>();
  private readonly manifests = new Map<string, Manifest | undefined>();
  private readonly scopes = new Map<string, Scope | undefined>();
  private readonly followsLinks = !preservesSymlinks();

  isFile(path: string): boolean {
    return this.entryAt(path)?.isFolder === false;
  }

  isFolder(path: string): boolean {
    return this.entryAt(path)?.isFolder === true;
  }

  /** The path of something that exists, with its links followed. */
  realPath(path: string): string {
    if (!this.followsLinks) return path;
    return ensure(this.realPaths, path, () => {
      const folder = dirname(path);
      if (folder === path) return path;
      return this.entryAt(path)?.isLink ? fs.realpathSync(path) : join(this.realPath(folder), basename(path));
    });
  }

  manifestIn(folder: string): Manifest | undefined {
    return ensure(this.manifests, folder, () => readManifest(folder));
  }

  /** The package that a folder belongs to. */
  scopeOf(folder: string): Scope | undefined {
    return ensure(this.scopes, folder, () => {
      if (basename(folder) === 'node_modules') return undefined;
      const manifest = this.manifestIn(folder);
      if (manifest) return { folder, manifest };
      return dirname(folder) === folder ? undefined : this.scopeOf(dirname(folder));
    });
  }

  private entryAt(path: string): Entry | undefined {
    const known = this.entries.get(path);
    if (known) return known;
    const own = attempt(() => fs.lstatSync(path, MAY_BE_MISSING));
    const isLink = own?.isSymbolicLink() === true;
    const target = isLink ? attempt(() => fs.statSync(path)) : own;
    if (!target) return undefined;
    const entry = { isFolder: target.isDirectory(), isLink };
    this.entries.set(path, entry);
    return entry;
  }
}
