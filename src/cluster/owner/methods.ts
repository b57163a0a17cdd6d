import { failure } from '../../support/errors.js';
import { quote } from '../../support/text.js';

const isBuiltIn = (link: object): boolean => Object.hasOwn(link, 'isPrototypeOf') || link === Function.prototype;

function isDeclared(service: object, name: string): boolean {
  for (let link = service; link && !isBuiltIn(link); link = Object.getPrototypeOf(link)) {
    if (Object.hasOwn(link, name)) return true;
  }
  return false;
}

/**
 * Finds a method of the service or its classes, but no constructor and nothing of `Object` or `Function`.
 * A getter counts if it gives a function, since bundlers and decorators turn methods into getters.
 */
export function methodOf(service: object, name: string, key: string): (...args: unknown[]) => unknown {
  const method = name !== 'constructor' && isDeclared(service, name) ? Reflect.get(service, name) : undefined;
  if (typeof method === 'function') return method;
  throw failure('METHOD', `the service has no method ${quote(name)}. Check the name and the owner's version.`, key);
}
