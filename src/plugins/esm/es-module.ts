// Links and evaluates ES modules as the language does: dependencies first, cycles allowed, bindings live.

import type { Imported, Translation } from '../../packages/syntax/translate.js';
import { quote } from '../../support/text.js';
import { ensure, isObject } from '../../support/values.js';

export type Getter = () => unknown;

/** What an `import` leads to. */
export abstract class Importable {
  private cachedNamespace: object | undefined;

  /** What it imports in turn. */
  abstract dependencies(): Importable[];
  /** Runs it once. Gives a promise only if it, or something below it, awaits at its top. */
  abstract evaluate(): Promise<unknown> | undefined;
  /** `visited` ends a cycle of `export *`. */
  abstract names(visited: Set<Importable>): string[];
  abstract getterOf(name: string, visited: Set<Importable>): Getter | undefined;

  /** Does ahead of an `import` what can only be done asynchronously, so that evaluation keeps its order. */
  async prepare(): Promise<void> {}

  namespace(): object {
    if (this.cachedNamespace) return this.cachedNamespace;
    const namespace = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } });
    for (const name of new Set(this.names(new Set()).sort())) {
      const get = this.getterOf(name, new Set());
      if (get) Object.defineProperty(namespace, name, { get, enumerable: true });
    }
    this.cachedNamespace = Object.preventExtensions(namespace);
    return namespace;
  }
}

/** A module whose exports are one value's properties: CommonJS, JSON, or one of the host's. */
export class ValueModule extends Importable {
  private loaded: { value: unknown } | undefined;
  private readonly load: () => unknown;
  /** The value is a namespace, with a `default` of its own. Otherwise it is the default itself. */
  private readonly isNamespace: (value: unknown) => boolean;

  constructor(load: () => unknown, isNamespace: (value: unknown) => boolean = () => false) {
    super();
    this.load = load;
    this.isNamespace = isNamespace;
  }

  value(): unknown {
    this.loaded ??= { value: this.load() };
    return this.loaded.value;
  }

  dependencies(): Importable[] {
    return [];
  }

  evaluate(): undefined {
    this.value();
  }

  names(): string[] {
    return ['default', ...Object.keys(Object(this.value()))];
  }

  getterOf(name: string): Getter | undefined {
    const value = this.value();
    if (name === 'default' && !this.isNamespace(value)) return () => value;
    return isObject(value) && name in value ? () => Reflect.get(value, name) : undefined;
  }
}

/** Starts the translated module's generator. `bind` takes its variables' getters, and returns those of its imports. */
export type Instantiate = (bind: (own: Getter[]) => Getter[]) => Generator | AsyncGenerator;

export class EsModule extends Importable {
  private readonly file: string;
  private readonly translation: Translation;
  private readonly find: (specifier: string) => Importable;
  private readonly found = new Map<string, Importable>();
  private readonly own = new Map<string, Getter | undefined>();
  private readonly body: Generator | AsyncGenerator;
  private outcome: { pending?: Promise<unknown> | undefined } | { error: unknown } | undefined;

  constructor(
    file: string,
    translation: Translation,
    instantiate: Instantiate,
    find: (specifier: string) => Importable,
  ) {
    super();
    this.file = file;
    this.translation = translation;
    this.find = find;
    this.body = instantiate((getters) => {
      for (const [index, name] of translation.ownExports.entries()) this.own.set(name, getters[index]);
      return translation.imports.map((imported) => this.lazyGetterOf(imported));
    });
    this.body.next();
    if (translation.hasNamelessFunction)
      Object.defineProperty(this.own.get('default')?.(), 'name', { value: 'default' });
  }

  dependencies(): Importable[] {
    return this.translation.specifiers.map((specifier) => this.dependency(specifier));
  }

  evaluate(): Promise<unknown> | undefined {
    if (!this.outcome) {
      // A cycle that comes back here goes on without waiting.
      this.outcome = {};
      try {
        const waits = this.dependencies().flatMap((dependency) => dependency.evaluate() ?? []);
        this.outcome = { pending: waits.length > 0 ? Promise.all(waits).then(() => this.run()) : this.run() };
      } catch (error) {
        this.outcome = { error };
      }
    }
    if ('error' in this.outcome) throw this.outcome.error;
    return this.outcome.pending;
  }

  names(visited: Set<Importable>): string[] {
    if (visited.has(this)) return [];
    visited.add(this);
    const { reexports, stars } = this.translation;
    const starred = stars.flatMap((specifier) => this.dependency(specifier).names(visited));
    return [...this.own.keys(), ...reexports.keys(), ...starred];
  }

  getterOf(name: string, visited: Set<Importable>): Getter | undefined {
    const reexport = this.translation.reexports.get(name);
    if (reexport) return this.lazyGetterOf(reexport);
    if (this.own.has(name) || name === 'default' || visited.has(this)) return this.own.get(name);
    visited.add(this);
    for (const specifier of this.translation.stars) {
      const getter = this.dependency(specifier).getterOf(name, visited);
      if (getter) return getter;
    }
    return undefined;
  }

  private dependency(specifier: string): Importable {
    return ensure(this.found, specifier, () => this.find(specifier));
  }

  private resolve({ specifier, name }: Imported): Getter {
    const module = this.dependency(specifier);
    const getter = name === undefined ? () => module.namespace() : module.getterOf(name, new Set());
    if (getter) return getter;
    throw new SyntaxError(`${quote(specifier)} has no export ${quote(name)}, which ${quote(this.file)} imports.`);
  }

  /** Which names a CommonJS module has is known only once it has run. */
  private lazyGetterOf(imported: Imported): Getter {
    let getter: Getter | undefined;
    return () => {
      getter ??= this.resolve(imported);
      return getter();
    };
  }

  private run(): Promise<unknown> | undefined {
    const { imports, reexports, isAsync } = this.translation;
    for (const imported of [...imports, ...reexports.values()]) this.resolve(imported);
    const step = this.body.next();
    return isAsync ? (step as Promise<unknown>) : undefined;
  }
}

/** `module` and all that it imports, each found and parsed. So a missing file shows before any has run. */
export function graphOf(module: Importable): Set<Importable> {
  const graph = new Set([module]);
  for (const each of graph) for (const dependency of each.dependencies()) graph.add(dependency);
  return graph;
}

/** The namespace that `require` gives for an ES module, by Node's rules. */
export function requiredShapeOf(namespace: object): unknown {
  if ('module.exports' in namespace) return namespace['module.exports'];
  if (!('default' in namespace) || '__esModule' in namespace) return namespace;
  return Object.create(null, { ...Object.getOwnPropertyDescriptors(namespace), __esModule: { value: true } });
}
