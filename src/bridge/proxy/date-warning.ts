// `new Date(x)` reads a real date's slot, but asks any other object for a string, which has no milliseconds.

import { recordOf } from '../../store/originals.js';
import { warnOnce } from '../../support/warnings.js';

/** `Symbol.toPrimitive` for a bridged date. */
export function dateToPrimitive(this: Date, hint: string): unknown {
  const date = (recordOf(this)?.original ?? this) as Date;
  if (hint === 'default' && date.getTime() % 1000) {
    warnOnce(
      'A bridged Date was converted as by new Date(date), which loses its milliseconds. Bridge with { natives: true }, or pass +date or unwrap(date).',
    );
  }
  return Date.prototype[Symbol.toPrimitive].call(date, hint);
}
