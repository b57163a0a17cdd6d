// The installed tree in the form of a trace, so that it gets the same findings and cures as a run.

import { join } from 'node:path';
import { type Dependency, installedTree } from '../../../packages/installed-tree.js';
import { type Package, packageAt } from '../../../packages/packages.js';
import { enterPlugAndPlay } from '../../../packages/plug-and-play.js';
import { withWorkspaces } from '../../../packages/workspaces.js';
import { failure } from '../../../support/errors.js';
import { quote } from '../../../support/text.js';
import { type Graph, graphOf } from '../../findings/graph.js';
import type { Event } from '../../findings/trace.js';

export interface Installed {
  /** The application, or one of its workspaces. */
  application: Package;
  tree: Dependency[];
  graph: Graph;
}

/** One file stands for the whole package. It need not exist. */
function fileOf({ root }: Package): string {
  return join(root, 'index.js');
}

function asGraph(application: Package, tree: Dependency[]): Graph {
  const events: Event[] = [
    ['start', application.root, null],
    ['load', fileOf(application)],
  ];
  for (const { importer, name, copy } of tree) {
    if (copy) events.push(['load', fileOf(copy)], ['require', fileOf(copy), join(importer.root, 'package.json'), name]);
  }
  return { ...graphOf(events), isInstalledTree: true };
}

/** Each workspace has a graph of its own, since two copies are a duplicate only if one program reaches both. */
export function readInstalled(root: string): Installed[] {
  const top = packageAt(root);
  if (!top) throw failure('NOT_FOUND', `There is no package.json in ${quote(root)} or above it.`);
  enterPlugAndPlay([root]);
  return withWorkspaces(top).map((application) => {
    const tree = installedTree(application);
    return { application, tree, graph: asGraph(application, tree) };
  });
}
