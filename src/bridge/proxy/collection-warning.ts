// Native code reads a collection's internal slots, which a proxy lacks, and mostly gives no sign that it found none.

import { warnOnce } from '../../support/warnings.js';

export function warnIfCollection(kind: string | undefined): void {
  if (kind !== 'Map' && kind !== 'Set') return;
  warnOnce(
    'A Map or Set crossed a bridge as a proxy, which code that clones or compares it may take for an empty one. Bridge with { natives: true } to get a real one, or with { natives: false } to keep the proxy without this warning.',
  );
}
