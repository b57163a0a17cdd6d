// The `with { type: 'json' }` of an import.

import { withFields } from '../../support/errors.js';
import { quote } from '../../support/text.js';
import { isObject } from '../../support/values.js';

export type Attributes = Map<string, string>;

/** Reads the second argument of `import()`. `Failure` is the plugin's own `TypeError`. */
export function attributesIn(options: unknown, Failure: TypeErrorConstructor): Attributes {
  if (options === undefined) return new Map();
  if (!isObject(options)) throw new Failure('The second argument of import() must be an object.');
  const given: unknown = Reflect.get(options, 'with');
  if (given === undefined) return new Map();
  if (!isObject(given)) throw new Failure('The "with" option of import() must be an object.');
  const entries = Object.entries(given);
  for (const [name, value] of entries) {
    if (typeof value !== 'string') throw new Failure(`The import attribute ${quote(name)} must be a string.`);
  }
  return new Map(entries);
}

/** `Failure` is a `SyntaxError` for an `import` statement, and a `TypeError` for `import()`. */
export function checkAttributeNames(attributes: Attributes, Failure: new (message: string) => Error): void {
  for (const name of attributes.keys()) {
    if (name === 'type') continue;
    const error = new Failure(`The import attribute ${quote(name)} is not supported. Only "type" is.`);
    throw withFields(error, { code: 'ERR_IMPORT_ATTRIBUTE_UNSUPPORTED' });
  }
}

/** Whether the import asks for a JSON module. Throws for what Node does not support. */
export function asksForJson(attributes: Attributes, url: URL | undefined, Failure: TypeErrorConstructor): boolean {
  const type = attributes.get('type');
  if (type === undefined) return false;
  if (type !== 'json') {
    const error = new Failure(`The import type ${quote(type)} is not supported. Only "json" is.`);
    throw withFields(error, { code: 'ERR_IMPORT_ATTRIBUTE_UNSUPPORTED' });
  }
  if (url?.pathname.endsWith('.json')) return true;
  const error = new Failure(`${quote(url?.href ?? 'The module')} is imported as JSON, but is no .json file.`);
  throw withFields(error, { code: 'ERR_IMPORT_ATTRIBUTE_TYPE_INCOMPATIBLE' });
}
