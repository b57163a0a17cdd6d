// Bundlers and test runners resolve modules themselves, so only a plugin sees inside them, or cures them.

import { basename } from 'node:path';
import { isInstalled, packageOfFile } from '../../packages/packages.js';
import type { Graph } from './graph.js';

/** In order: a tool that is built on another comes before it. */
const PACKAGES_OF_TOOLS = {
  next: ['next'],
  vitest: ['vitest'],
  jest: ['@jest/core', 'jest-runtime'],
  vite: ['vite'],
  rspack: ['@rspack/core'],
  webpack: ['webpack'],
  rolldown: ['rolldown'],
  rollup: ['rollup'],
  esbuild: ['esbuild'],
};

export type Tool = keyof typeof PACKAGES_OF_TOOLS;

/** Other tools use these just to compile a file. They count only where the user runs or imports them. */
const ALSO_A_LIBRARY: Tool[] = ['rolldown', 'rollup', 'esbuild'];

const ADAPTERS: Partial<Record<Tool, string>> = {
  vitest: 'vite',
  rolldown: 'vite',
  rollup: 'vite',
  rspack: 'webpack',
  next: 'webpack',
};

export function adapterOf(tool: Tool): string {
  return ADAPTERS[tool] ?? tool;
}

/** The tool that a thread runs, if any. */
export function toolOf({ entries, script, plugin }: Graph): Tool | undefined {
  if (plugin) return plugin.tool as Tool;
  const isInUse = (tool: Tool): boolean =>
    [...entries].some(([found, edges]) => {
      if (!PACKAGES_OF_TOOLS[tool].includes(String(found.name))) return false;
      const isUsers = (script && packageOfFile(script) === found) || edges.some(([, , file]) => !isInstalled(file));
      return isUsers || !ALSO_A_LIBRARY.includes(tool);
    });
  return (Object.keys(PACKAGES_OF_TOOLS) as Tool[]).find(isInUse);
}

/** esbuild's command is no Node program, so it leaves no trace. */
export function toolOfCommand(words: string[]): Tool | undefined {
  return words.slice(0, 3).some((word) => /^esbuild(\.\w+)?$/.test(basename(word))) ? 'esbuild' : undefined;
}

/** What to add to the tool's configuration. With no names, the list in `package.json` serves. */
export function snippetFor(tool: Tool, names: string[]): string {
  const list = JSON.stringify(names);
  if (tool === 'next') {
    // Turbopack resolves an alias's target from the project's root, so a name's alias to itself is the application's copy.
    const aliases = (names.length > 0 ? names : ['NAME'])
      .flatMap((name) => [name, `${name}/*`])
      .map((name) => [name, name]);
    return `turbopack: { resolveAlias: ${JSON.stringify(Object.fromEntries(aliases))} }`;
  }
  if (tool === 'jest') {
    const listing = names.length > 0 ? ` // and in package.json: "absoluteSingleton": { "dedupe": ${list} }` : '';
    return `resolver: 'absolute-singleton/dedupe/jest',${listing}`;
  }
  return `import { dedupe } from 'absolute-singleton/dedupe/${adapterOf(tool)}';\nplugins: [dedupe(${names.length > 0 ? `{ packages: ${list} }` : ''})]`;
}
