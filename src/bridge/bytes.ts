import type { Global } from '../store/format.js';
import { rootTable } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';

type ViewClass = new (buffer: ArrayBufferLike, offset: number, length: number) => object;

/** A view of the same memory, of `global`'s class `kind`. A detached view has no memory, and passes as it is. */
export function localView(view: ArrayBufferView, kind: string, global: Global, prototype: object | null): object {
  const length = kind === 'DataView' ? view.byteLength : (view as Uint8Array).length;
  let local: object;
  try {
    local = new (Reflect.get(global, kind) as ViewClass)(view.buffer, view.byteOffset, length);
  } catch {
    return view;
  }
  rootTable(realmStore(), 'views').set(local, view);
  return Object.setPrototypeOf(local, prototype);
}
