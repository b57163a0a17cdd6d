// Links a graph of modules. A missing file or name shows here, before any module has run.

import { EsModule } from './es-module.js';
import type { Importable } from './importable.js';

/**
 * Finds and parses `entry` and everything that it imports. The imports of a module that has already run are left out.
 */
function graphOf(entry: Importable): Importable[] {
  const graph = new Set([entry]);
  for (const module of graph) {
    if (!(module instanceof EsModule) || module.evaluation.status === 'evaluated') continue;
    for (const dependency of module.dependencies()) graph.add(dependency);
  }
  return [...graph];
}

const isUnlinked = (module: Importable): module is EsModule => module instanceof EsModule && !module.isLinked;

/** The modules that import themselves, directly or not. This is Tarjan's search for strongly connected components. */
function modulesInCycles(modules: EsModule[]): Set<EsModule> {
  const inCycles = new Set<EsModule>();
  const stack: EsModule[] = [];
  /** The lowest place in the stack that each module reaches. It is infinite once the module has left the stack. */
  const reach = new Map<EsModule, number>();

  function visit(module: EsModule): number {
    const known = reach.get(module);
    if (known !== undefined) return known;
    const place = stack.push(module) - 1;
    reach.set(module, place);
    let lowest = Number.POSITIVE_INFINITY;
    for (const dependency of module.dependencies().filter(isUnlinked)) lowest = Math.min(lowest, visit(dependency));
    if (lowest <= place) inCycles.add(module);
    if (lowest < place) {
      reach.set(module, lowest);
      return lowest;
    }
    for (const member of stack.splice(place)) reach.set(member, Number.POSITIVE_INFINITY);
    return Number.POSITIVE_INFINITY;
  }

  for (const module of modules) visit(module);
  return inCycles;
}

/** Returns the modules that the evaluation of `entry` will meet. */
export function link(entry: Importable): Importable[] {
  const graph = graphOf(entry);
  const unlinked = graph.filter(isUnlinked);
  for (const module of unlinked) module.checkImports();
  const inCycles = modulesInCycles(unlinked);
  for (const module of unlinked) module.instantiate(inCycles.has(module));
  return graph;
}
