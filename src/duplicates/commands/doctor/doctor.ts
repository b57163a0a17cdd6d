import { fileURLToPath } from 'node:url';
import { workingPackageRoot } from '../../../packages/application.js';
import { enterPlugAndPlay } from '../../../packages/plug-and-play.js';
import { findingsIn, isInternal } from '../../findings/findings.js';
import { eventsOf, graphOf } from '../../findings/graph.js';
import { isAccepted } from '../../findings/selection.js';
import type { Flags } from '../flags.js';
import { acceptedNames, type Outcome, watchedNames } from '../verdict.js';
import { gapsOf } from './gaps.js';
import { runTraced } from './run.js';

export async function doctor(command: string, args: string[], flags: Flags): Promise<Outcome> {
  const watched = watchedNames(flags);
  const accepted = acceptedNames(flags, workingPackageRoot());
  const probe = fileURLToPath(new URL('doctor-probe.cjs', import.meta.url));
  const { exitCode, signal, traces } = await runTraced(command, args, probe);

  enterPlugAndPlay(eventsOf(traces.flat(), 'start').map(([, application]) => application));
  const graphs = traces.map(graphOf);
  const all = findingsIn(graphs).filter(({ relevance }) => flags.all || relevance !== 'launcher');
  const ignored = all.filter((finding) => isAccepted(finding, accepted, watched));
  const findings = all.filter((finding) => !ignored.includes(finding));
  const shown = findings.filter((finding) => flags.all || !isInternal(finding) || watched.includes(finding.name));
  const gaps = gapsOf(traces, graphs, [command, ...args], watched);
  return { command: 'doctor', exitCode, signal, findings, shown, ignored, gaps };
}
