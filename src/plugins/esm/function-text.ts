// A function's text may be sent to a worker or a browser, where the variable that replaces `import` does not exist.

import { restoreImportKeyword } from '../../packages/syntax/import-keyword.js';
import type { Global } from '../../store/format.js';

/** Makes the functions of the plugin's context show `import` in their text, as it was written. */
export function showImportInFunctionText(global: Global): void {
  const { prototype } = global.Function;
  prototype.toString = new Proxy(prototype.toString, {
    apply: (original, self) => restoreImportKeyword(Reflect.apply(original, self, [])),
  });
}
