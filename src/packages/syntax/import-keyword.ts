// A context has no `import()` or `import.meta` without a flag, so the keyword is replaced by a variable.

import type { Edit } from './syntax-tree.js';

/** It has the length of `import`, so no column moves. Its first letter makes it a name that no program uses. */
export const DYNAMIC_IMPORT = '\u00edmport';

export function replaceImportKeyword(start: number): Edit {
  return { start, end: start + DYNAMIC_IMPORT.length, text: DYNAMIC_IMPORT };
}

export function restoreImportKeyword(code: string): string {
  return code.replaceAll(DYNAMIC_IMPORT, 'import');
}
