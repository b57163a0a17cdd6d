import { failure } from '../support/errors.js';
import { quote } from '../support/text.js';

const isBuiltIn = (link: object): boolean => Object.hasOwn(link, 'isPrototypeOf') || link === Function.prototype;

/** Only methods of the service and its classes: no getter, no constructor, nothing of `Object` or `Function`. */
export function methodOf(service: object, name: string, key: string): (...args: unknown[]) => unknown {
  for (let link = service; link && !isBuiltIn(link); link = Object.getPrototypeOf(link)) {
    const isMethod = typeof Object.getOwnPropertyDescriptor(link, name)?.value === 'function';
    if (isMethod && name !== 'constructor') return Reflect.get(service, name);
  }
  throw failure('METHOD', `the service has no method ${quote(name)}. Check the name and the owner's version.`, key);
}
