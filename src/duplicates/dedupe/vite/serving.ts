// Resolving for the dev server and for Vitest, where there is no bundle to report on.

import { createRequire } from 'node:module';
import { isAbsolute, normalize } from 'node:path';
import { packageOfFile } from '../../../packages/packages.js';
import { attempt } from '../../../support/values.js';
import { BARE_SPECIFIER, type Deduper } from '../bundling/deduper.js';

type Found = { id: string } | null;

export type Resolve = (specifier: string, importer: string | undefined) => Promise<Found>;

function withoutQuery(id: string): string {
  return normalize(id.replace(/\?.*/, ''));
}

/**
 * Where a package has no `exports` and its `main` has no extension, as in graphql 16, Vite picks the `.mjs` file.
 * Node picks the `.js` file for every dependency that Vitest leaves to it, so the tests must get that one too.
 */
function asNodeWould(found: Found, specifier: string, importer: string): Found {
  const file = found && withoutQuery(found.id);
  if (!file?.endsWith('.mjs') || packageOfFile(file)?.exports) return found;
  const required = attempt(() => createRequire(importer).resolve(specifier));
  return required === file.replace(/\.mjs$/, '.js') ? { ...found, id: required } : found;
}

/** Gives null for a request that is left to Vite. */
export async function resolveWhileServing(
  deduper: Deduper,
  specifier: string,
  id: string | undefined,
  resolve: Resolve,
): Promise<Found> {
  if (!id || !isAbsolute(id) || !BARE_SPECIFIER.test(specifier)) return null;
  const importer = withoutQuery(id);
  const instead = deduper.redirect(specifier, importer);
  if (!instead && !deduper.trace) return null;
  let found = await (instead ? resolve(instead, deduper.importer) : resolve(specifier, id));
  if (instead && deduper.tool === 'vitest') found = asNodeWould(found, instead, deduper.importer);
  if (found) deduper.trace?.(['import', withoutQuery(found.id), importer, specifier]);
  return found;
}
