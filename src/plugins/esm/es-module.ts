// One ES module of one plugin: what it imports and exports, and the two steps that bind and run it.

import type { Imported, Translation } from '../../packages/syntax/translate.js';
import { quote } from '../../support/text.js';
import { ensure } from '../../support/values.js';
import { Evaluation } from './evaluation.js';
import { type Asked, type Binding, Importable, type Resolution, ValueModule } from './importable.js';
import type { Getter } from './namespace.js';

export interface Instance {
  /** The generator that the module was turned into. */
  body: Generator | AsyncGenerator;
  /** The imports whose values its second step must be given. */
  constants: string[];
}

export interface ModuleSource {
  file: string;
  translation: Translation;
  /** The plugin's own class, so that the plugin can tell an error of linking. */
  LinkError: SyntaxErrorConstructor;
  find(specifier: string, attributes: Map<string, string>): Importable;
  /** `bind` takes the getters of the module's variables, and returns those of the imports in `live`. */
  instantiate(live: string[], bind: (own: Getter[]) => Getter[]): Instance;
}

export class EsModule extends Importable {
  readonly evaluation: Evaluation;
  private readonly source: ModuleSource;
  private readonly translation: Translation;
  private readonly found = new Map<string, Importable>();
  /** The bindings of the exported variables, by local name. */
  private readonly variables = new Map<string, Binding>();
  private readonly resolved = new Map<Imported, Binding>();
  private instance: Instance | undefined;
  private firstStep: Promise<unknown> | undefined;

  constructor(source: ModuleSource) {
    super();
    this.source = source;
    this.translation = source.translation;
    this.evaluation = new Evaluation({
      awaitsAtTop: this.translation.awaitsAtTop,
      dependencies: () => this.dependencies().map(stepFor),
      execute: () => this.execute(),
    });
  }

  get isLinked(): boolean {
    return this.instance !== undefined;
  }

  dependencies(): Importable[] {
    return Array.from(this.translation.requests.keys(), (specifier) => this.dependency(specifier));
  }

  /** An async generator can take its second step at once only when its first has settled. */
  override prepare(): Promise<unknown> | undefined {
    return this.firstStep;
  }

  exportedNames(visited: Set<Importable>): string[] {
    if (visited.has(this)) return [];
    visited.add(this);
    const { variables, reexports, stars } = this.translation;
    const starred = stars.flatMap((specifier) => this.dependency(specifier).exportedNames(visited));
    return [...variables.keys(), ...reexports.keys(), ...starred.filter((name) => name !== 'default')];
  }

  resolveExport(name: string, asked?: Asked): Resolution {
    const local = this.translation.variables.get(name);
    if (local !== undefined) return this.variable(local);
    const search: Asked = asked ?? new Map();
    const names = ensure(search, this, () => new Set<string>());
    if (names.has(name)) return undefined;
    names.add(name);
    const reexport = this.translation.reexports.get(name);
    if (reexport) return this.follow(reexport, search);
    return name === 'default' ? undefined : this.resolveStarred(name, search);
  }

  /** Throws if a name that it imports or re-exports is missing or ambiguous. */
  checkImports(): void {
    for (const imported of this.translation.imports.values()) this.bindingOf(imported);
    for (const imported of this.translation.reexports.values()) this.bindingOf(imported);
  }

  /** Hoists the module's functions. In a cycle they may be called before its imports have their values. */
  instantiate(isInCycle: boolean): void {
    const { imports, variables, awaitsAtTop, hasNamelessFunction } = this.translation;
    const live = [...imports].filter(([, imported]) => isInCycle || this.bindingOf(imported).isLive);
    const bind = (getters: Getter[]): Getter[] => {
      for (const [index, local] of [...variables.values()].entries())
        this.variable(local).get = getters[index] as Getter;
      return live.map(([, imported]) => this.getterOf(imported));
    };
    const liveNames = live.map(([name]) => name);
    this.instance = this.source.instantiate(liveNames, bind);
    const step = this.instance.body.next();
    if (awaitsAtTop) this.firstStep = step as Promise<unknown>;
    if (!hasNamelessFunction) return;
    const exported = this.variable(variables.get('default') as string).get();
    Object.defineProperty(exported, 'name', { value: 'default' });
  }

  private dependency(specifier: string): Importable {
    const attributes = this.translation.requests.get(specifier) as Map<string, string>;
    return ensure(this.found, specifier, () => this.source.find(specifier, attributes));
  }

  private variable(local: string): Binding {
    const { assigned, hasEval } = this.translation;
    // `instantiate` sets the getter, before any module of the graph runs.
    return ensure(this.variables, local, () => ({ get: () => undefined, isLive: hasEval || assigned.has(local) }));
  }

  private follow({ specifier, name }: Imported, asked?: Asked): Resolution {
    const module = this.dependency(specifier);
    return name === undefined ? module.namespaceBinding : module.resolveExport(name, asked);
  }

  private resolveStarred(name: string, asked: Asked): Resolution {
    let certain: Binding | undefined;
    let tentative: Binding | undefined;
    for (const specifier of this.translation.stars) {
      const resolution = this.dependency(specifier).resolveExport(name, asked);
      if (resolution === 'ambiguous') return resolution;
      if (!resolution) continue;
      if (resolution.isTentative) tentative = resolution.isLive ? resolution : (tentative ?? resolution);
      else if (certain && certain !== resolution) return 'ambiguous';
      else certain = resolution;
    }
    return certain ?? tentative;
  }

  /** Which names a CommonJS module has is known only once it has run, so a tentative binding is looked up again. */
  private bindingOf(imported: Imported): Binding {
    const resolution = this.resolved.get(imported) ?? this.follow(imported);
    if (typeof resolution === 'object') {
      if (!resolution.isTentative) this.resolved.set(imported, resolution);
      return resolution;
    }
    const { file, LinkError } = this.source;
    const problem = resolution ? 'has conflicting star exports for' : 'has no export';
    throw new LinkError(
      `${quote(imported.specifier)} ${problem} ${quote(imported.name)}, which ${quote(file)} imports.`,
    );
  }

  private getterOf(imported: Imported): Getter {
    let binding: Binding | undefined;
    return () => {
      if (!binding || binding.isTentative) binding = this.bindingOf(imported);
      return binding.get();
    };
  }

  private execute(): unknown {
    const { body, constants } = this.instance as Instance;
    const { imports } = this.translation;
    this.checkImports();
    const values = constants.map((name) => this.bindingOf(imports.get(name) as Imported).get());
    const step = body.next(values);
    this.cachedNamespace?.showValues();
    return step;
  }
}

function stepFor(module: Importable): Evaluation | (() => unknown) {
  if (module instanceof EsModule) return module.evaluation;
  return () => module instanceof ValueModule && module.value();
}
