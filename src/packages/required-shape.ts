// When a package's ES build replaces its CommonJS build, `require` must still return a value of the same shape.

import { quote } from '../support/text.js';
import { type BuildOutline, type Outline, outlineOfBuild } from './build-outline.js';
import { exportedNames } from './module-graph.js';

/** How to make `module.exports` of the ES build's namespace. */
export interface RequiredShape {
  /** Whether it starts as the default export, and not as an empty object. */
  isDefault: boolean;
  /** Whether it has `__esModule`. */
  isMarked: boolean;
  /** The ES exports to add to it, and whether each is enumerable. */
  added: [name: string, enumerable: boolean][];
}

/** Why one build cannot stand in for the other. */
export interface Obstacle {
  obstacle: string;
}

/** The members of `wanted` that `offered` lacks, or has with another type. */
export function lacking(wanted: Outline['members'], offered: Outline['members']): string[] {
  const types = new Map(offered);
  return wanted.filter(([name, type]) => types.get(name) !== type).map(([name]) => name);
}

export function differIn(names: string[]): Obstacle {
  const shown = names.slice(0, 3).map((name) => quote(name));
  return { obstacle: `they differ in the export ${shown.join(', ')}${names.length > 3 ? ' and more' : ''}` };
}

function shapeFrom({ isMarked, enumerable }: Outline, isDefault: boolean, names: string[]): RequiredShape {
  return { isDefault, isMarked, added: names.map((name) => [name, enumerable.includes(name)]) };
}

function compare(cjs: BuildOutline, esm: BuildOutline): RequiredShape | Obstacle {
  const { members, type, isPlain } = cjs.exports;
  const names = members.map(([name]) => name);
  const hasOtherDefault = names.includes('default') && !cjs.isOwnDefault;
  const notNamed = lacking(members, esm.exports.members);
  const notOnDefault = lacking(members, esm.default.members);
  const defaultFits = esm.default.type === type && !hasOtherDefault;
  const isWholeDefault = defaultFits && esm.default.isExtensible && notOnDefault.every((name) => name === 'default');
  if (isPlain && !isWholeDefault && notNamed.length === 0) return shapeFrom(cjs.exports, false, names);
  if (!defaultFits)
    return isPlain ? differIn(notNamed) : { obstacle: `what require gives is not the ES build's default export` };
  const taken = new Map(esm.default.members);
  const missing = notOnDefault.filter(
    (name) => notNamed.includes(name) || taken.has(name) || !esm.default.isExtensible,
  );
  return missing.length > 0 ? differIn(missing) : shapeFrom(cjs.exports, true, notOnDefault);
}

/** Node cannot load every ES build that a bundler can. Its names are enough where `require` gave only named exports. */
function compareByNames({ exports }: BuildOutline, esmFile: string, failure: string): RequiredShape | Obstacle {
  const offered = exportedNames(esmFile);
  if (!offered || !exports.isPlain) return { obstacle: `the ES one cannot be loaded to compare them (${failure})` };
  const names = exports.members.map(([name]) => name);
  const missing = names.filter((name) => !offered.has(name));
  return missing.length > 0 ? differIn(missing) : shapeFrom(exports, false, names);
}

/** Loads both builds, each in a process of its own, to see whether the ES one has all that `require` gave. */
export function requiredShapeOf(esmFile: string, cjsFile: string): RequiredShape | Obstacle {
  const cjs = outlineOfBuild('require', cjsFile);
  if (typeof cjs === 'string') return { obstacle: `the CommonJS one cannot be loaded to compare them (${cjs})` };
  const esm = outlineOfBuild('import', esmFile);
  if (typeof esm === 'string') return compareByNames(cjs, esmFile, esm);
  return esm.awaits ? { obstacle: 'the ES one awaits at its top, so it cannot be required' } : compare(cjs, esm);
}

/** What a requirer gets of the ES build's namespace. Its source also goes into bundles, so it stands alone. */
export function shapeAsRequired(namespace: Record<string, unknown>, shape: RequiredShape): unknown {
  const shaped = (shape.isDefault ? namespace.default : {}) as Record<string, unknown>;
  if (shape.isMarked) Reflect.defineProperty(shaped, '__esModule', { value: true });
  const functions = new Map<string | symbol, unknown>();
  for (const [name, enumerable] of shape.added) {
    const define = (value: unknown): boolean =>
      Reflect.defineProperty(shaped, name, { value, enumerable, writable: true, configurable: true });
    const set = (value: unknown): void => {
      define(value);
      console.warn(
        `absolute-singleton: the export "${name}" was assigned through require, but the package's ES build serves it and will not see the new value. If it must, have every importer require the package.`,
      );
    };
    // Stubbing libraries replace only a function that is a plain value.
    if (typeof namespace[name] === 'function' && define(namespace[name])) functions.set(name, namespace[name]);
    else Reflect.defineProperty(shaped, name, { get: () => namespace[name], set, enumerable, configurable: true });
  }
  if (shape.isDefault) return shaped;
  // The ES build may reassign a function too. The proxy returns the new function, unless a requirer has replaced or
  // frozen the property.
  return new Proxy(shaped, {
    get(target, name: string): unknown {
      const value = target[name];
      const isStale = functions.has(name) && value === functions.get(name) && value !== namespace[name];
      return isStale && Object.getOwnPropertyDescriptor(target, name)?.writable ? namespace[name] : value;
    },
  });
}

/** The source of a CommonJS module that gives this shape to the namespace that `expression` evaluates to. */
export function requirableSource(expression: string, shape: RequiredShape): string {
  return `module.exports = (${shapeAsRequired})(${expression}, ${JSON.stringify(shape)});`;
}
