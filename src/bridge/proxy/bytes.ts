import type { Global } from '../../store/format.js';
import { rootTable } from '../../store/lineage.js';
import { realmStore } from '../../store/realm-store.js';

type ViewClass = new (buffer: ArrayBufferLike, offset: number, length: number) => object;

/** A view of the same memory, of the same class in `global`. A detached view has no memory, and passes as it is. */
export function localView(view: ArrayBufferView, global: Global, prototype: object | null): object {
  // The view's own prototype may be a bridge, which would cross the view again to answer. So the slots are read.
  const typedArrays = Object.getPrototypeOf(Int8Array.prototype) as object;
  const kind = Reflect.get(typedArrays, Symbol.toStringTag, view) as string | undefined;
  const slot = (name: string): never => Reflect.get(kind ? typedArrays : DataView.prototype, name, view) as never;
  let local: object;
  try {
    const View = Reflect.get(global, kind ?? 'DataView') as ViewClass;
    local = new View(slot('buffer'), slot('byteOffset'), slot(kind ? 'length' : 'byteLength'));
  } catch {
    return view;
  }
  rootTable(realmStore(), 'views').set(local, view);
  return Object.setPrototypeOf(local, prototype);
}
