// Finds the parts of a run that the doctor could not see. If there are any, a run without findings may still have
// duplicates.

import { brokenManifests } from '../../../packages/packages.js';
import { eventsOf, type Graph } from '../../findings/graph.js';
import { adapterOf, snippetFor, type Tool, toolOf, toolOfCommand } from '../../findings/tools.js';
import type { Event } from '../../findings/trace.js';

export interface Gap {
  text: string;
  /** The main part of the command went unseen, so `--fail` cannot pass. */
  isBlind?: boolean;
  cure?: { kind: 'plugin'; tool: Tool; snippet: string };
}

function toolGaps(graphs: Graph[], command: string[], watched: string[]): Gap[] {
  const seen = graphs.flatMap(({ plugin }) => (plugin ? adapterOf(plugin.tool as Tool) : []));
  const running = new Set([toolOfCommand(command), ...graphs.filter(({ plugin }) => !plugin).map(toolOf)]);
  if (running.has('vitest')) running.delete('vite');
  return [...running].flatMap((tool): Gap[] => {
    if (!tool || seen.includes(adapterOf(tool))) return [];
    const snippet = snippetFor(tool, watched);
    const remedy =
      tool === 'next'
        ? 'Turbopack takes no plugin. To give a package one copy there, with no check of ranges, add to next.config:'
        : 'To see and cure its duplicates, add to its configuration:';
    const text = `The doctor cannot see inside ${tool}, which resolves modules itself and ran without the plugin. ${remedy} ${snippet.replace('\n', ' ')}`;
    // Rolldown fails a run only through the comparison with what is installed.
    return [{ text, isBlind: tool !== 'rolldown', cure: { kind: 'plugin', tool, snippet } }];
  });
}

export function gapsOf(traces: Event[][], graphs: Graph[], command: string[], watched: string[]): Gap[] {
  const gaps = toolGaps(graphs, command, watched);
  if (traces.length === 0 && gaps.length === 0) {
    gaps.push({
      text: 'The command started no Node process that kept NODE_OPTIONS, so nothing was seen.',
      isBlind: true,
    });
  }
  for (const text of new Set(traces.flatMap((events) => eventsOf(events, 'gap').map(([, each]) => each))))
    gaps.push({ text, isBlind: true });
  for (const message of brokenManifests()) gaps.push({ text: `${message} Its package is left out.` });
  const loaded = new Set(graphs.flatMap(({ entries }) => [...entries.keys()].map(({ name }) => name)));
  for (const name of watched) {
    if (!loaded.has(name))
      gaps.push({ text: `--fail-on names ${name}, which was never seen to load. Check the name.` });
  }
  return gaps;
}
