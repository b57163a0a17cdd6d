// A test runner's plugin knows who asked for each file, but only the probe knows which of those files then ran.

import { isInstalled, type Package, packageOfFile } from '../../../packages/packages.js';
import { ensure } from '../../../support/values.js';
import { edgesOf, eventsOf } from '../../findings/graph.js';
import type { Edge, Event } from '../../findings/trace.js';

/** Jest loads these beside each test file, and a matcher library may ask for them too. */
const PART_OF_JEST = /^(@jest\/.*|expect|pretty-format)$/;

function isFrom(tool: string, events: Event[]): boolean {
  return eventsOf(events, 'plugin').some(([, name]) => name === tool);
}

function evaluatedIn(events: Event[]): string[] {
  return eventsOf(events, 'evaluate').map(([, file]) => file);
}

/** The user's own packages, and those that they lead to other than through Jest. */
function packagesUnderTest(edges: Edge[]): Set<Package | undefined> {
  const imported = new Map<Package | undefined, Set<Package | undefined>>();
  for (const [, file, importer] of edges) {
    ensure(imported, packageOfFile(importer), () => new Set()).add(packageOfFile(file));
  }
  const reached = new Set([...imported.keys()].filter((found) => !found || !isInstalled(found.root)));
  for (const importer of reached) {
    for (const found of imported.get(importer) ?? []) {
      if (!PART_OF_JEST.test(found?.name ?? '')) reached.add(found);
    }
  }
  return reached;
}

function withJestLoads(events: Event[], evaluated: Set<string>): Event[] {
  // If the probe saw nothing run, it was not in Jest's process, and whatever was resolved may have run.
  const edges = edgesOf(events).filter(([, file]) => evaluated.size === 0 || evaluated.has(file));
  const underTest = packagesUnderTest(edges);
  const files = edges.map(([, file]) => file).filter((file) => underTest.has(packageOfFile(file)));
  return [...events, ...files.map((file): Event => ['load', file])];
}

function isVitestWorker(events: Event[]): boolean {
  return eventsOf(events, 'load').some(([, file]) => /[\\/]vitest[\\/]dist[\\/]workers?[\\/.]/.test(file));
}

/** Vitest evaluates the code that it inlines, in the same worker in which Node loads the rest. */
function withInlinedCode(events: Event[], resolved: Edge[]): Event[] {
  const inlined = new Set(evaluatedIn(events));
  const edges = resolved.filter(([, file, importer]) => inlined.has(file) && inlined.has(importer));
  return [...events, ...[...inlined].map((file): Event => ['load', file]), ...edges];
}

/** The traces, with a `load` for each file that a test runner evaluated. */
export function withRunnersLoads(traces: Event[][]): Event[][] {
  const evaluated = new Set(traces.flatMap(evaluatedIn));
  const resolvedForVitest = traces.filter((events) => isFrom('vitest', events)).flatMap(edgesOf);
  return traces.map((events) => {
    if (isFrom('jest', events)) return withJestLoads(events, evaluated);
    return isVitestWorker(events) ? withInlinedCode(events, resolvedForVitest) : events;
  });
}
