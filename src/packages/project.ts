// The project that an application is installed in: its root, its package manager, and what its lock file lists.

import fs from 'node:fs';
import { join } from 'node:path';
import { attempt, ensure } from '../support/values.js';
import { ancestors, readText } from './manifests.js';
import { readablePackageAt } from './packages.js';

export type Manager = 'npm' | 'pnpm' | 'yarn' | 'bun';

export interface Project {
  root: string;
  manager: Manager;
  /** The manager's major version, where the project tells it. */
  major: number | undefined;
  /** The text of its lock file, or ''. */
  lock: string;
}

export const LOCK_FILES: [string, Manager][] = [
  ['pnpm-lock.yaml', 'pnpm'],
  ['yarn.lock', 'yarn'],
  ['bun.lock', 'bun'],
  ['bun.lockb', 'bun'],
  ['npm-shrinkwrap.json', 'npm'],
  ['package-lock.json', 'npm'],
];

export function hasFile(folder: string, name: string): boolean {
  return fs.existsSync(join(folder, name));
}

function textOf(folder: string, name: string | undefined): string {
  return (name && attempt(() => readText(join(folder, name)))) ?? '';
}

function isWorkspaceRoot(folder: string): boolean {
  return !!readablePackageAt(folder)?.workspaces || hasFile(folder, 'pnpm-workspace.yaml');
}

function installedMajor(manager: Manager, root: string, lock: string): string | undefined {
  // Only Yarn 2 and later write `__metadata` in the lock file.
  if (manager === 'yarn') return lock.includes('__metadata:') ? '2' : '1';
  return manager === 'pnpm' ? /pnpm@(\d+)/.exec(textOf(root, 'node_modules/.modules.yaml'))?.[1] : undefined;
}

function readProject(application: string): Project {
  const hasOwnLock = LOCK_FILES.some(([name]) => hasFile(application, name));
  const root = hasOwnLock ? application : (ancestors(application).find(isWorkspaceRoot) ?? application);
  const packageManager = String(readablePackageAt(root)?.packageManager);
  const [, named, namedMajor] = /^(npm|pnpm|yarn|bun)@(\d+)/.exec(packageManager) ?? [];
  const [lockFile, locked] =
    LOCK_FILES.find(([name, owner]) => hasFile(root, name) && owner === (named ?? owner)) ?? [];
  const manager = (named as Manager | undefined) ?? locked ?? (hasFile(root, 'pnpm-workspace.yaml') ? 'pnpm' : 'npm');
  const lock = textOf(root, lockFile);
  const major = namedMajor ?? installedMajor(manager, root, lock);
  return { root, manager, major: major === undefined ? undefined : Number(major), lock };
}

const projects = new Map<string, Project>();

/** Each finding asks for its project, and a lock file may be megabytes long. */
export function projectOf(application: string): Project {
  return ensure(projects, application, () => readProject(application));
}

/** Installs what the manifests ask for, and keeps every other locked version. The flags allow that under CI too. */
export function installCommand({ manager, major }: Project): string {
  const yarn = major === 1 ? 'yarn install' : 'yarn install --no-immutable';
  return { npm: 'npm install', pnpm: 'pnpm install --no-frozen-lockfile', yarn, bun: 'bun install' }[manager];
}

/** Whether the project's package manager decides what is at `path`. Plug'n'Play keeps its archives in a global cache. */
export function manages({ root }: Project, path: string): boolean {
  return ancestors(path).includes(root) || /\.zip[\\/]node_modules[\\/]/.test(path);
}

/** Every version of `name` that the lock file lists, in any manager's form. */
export function lockedVersions({ lock }: Project, name: string): string[] {
  const escaped = name.replace(/[^\w@/-]/g, '\\$&');
  const forms = [
    `node_modules/${escaped}": \\{\\s+"version": "`,
    `^"?${escaped}@.*:\\s+version:? "?`,
    `(?:^ +['/]?|\\[")${escaped}@`,
  ];
  const pattern = new RegExp(`(?:${forms.join('|')})(\\d+\\.\\d+\\.\\d+[\\w.+-]*)`, 'gm');
  return [...lock.matchAll(pattern)].map(([, version]) => version as string);
}
