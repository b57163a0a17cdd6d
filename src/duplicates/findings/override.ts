// The cure of last resort: have the package manager install one version for every importer.

import { join, relative } from 'node:path';
import { compare, minVersion, valid, validRange } from 'semver';
import { packageNameOf } from '../../packages/manifests.js';
import { installedFrom, type Package, packageOfFile, readablePackageAt, realPathOf } from '../../packages/packages.js';
import { hasFile, installCommand, lockedVersions, manages, type Project, projectOf } from '../../packages/project.js';
import { accepts, declared } from '../../packages/ranges.js';
import { unreadableWorkspaceFile } from '../../packages/workspaces.js';
import { versionFits } from '../../registry/conflicts.js';
import type { Duplicate } from './duplicates.js';
import { type Requirement, scopedOverrides } from './scoped-overrides.js';

export interface Edit {
  file: string;
  patch: object;
}

export interface OverrideCure extends Edit {
  kind: 'override';
  /** The application's own pin, where that is in another file than the override. */
  pin?: Edit;
  run: string;
}

export type Advice<Cure> = { cure: Cure | { kind: 'none' }; remedy: string };

const FIELDS = ['dependencies', 'optionalDependencies', 'devDependencies'] as const;

function isSameLine(version: string, other: string): boolean {
  return versionFits({ version }, { version: other });
}

function requirementsOf({ name, copies, graph }: Duplicate): Requirement[] {
  const requirements = copies.flatMap((copy) =>
    copy.edges.map(([, , file, specifier]) => ({
      importer: packageOfFile(file),
      asked: packageNameOf(specifier) ?? name,
      has: copy.package.version,
    })),
  );
  // An override reaches the application's own dependency too, whether or not this run loaded it.
  const application = readablePackageAt(graph.application);
  if (declared(application, name).range)
    requirements.push({ importer: application, asked: name, has: installedFrom(graph.application, name)?.version });
  const distinct = new Map(
    requirements.map((requirement) => [`${requirement.importer?.root} ${requirement.asked}`, requirement]),
  );
  return [...distinct.values()].map((requirement) => ({
    ...requirement,
    range: declared(requirement.importer, requirement.asked).range,
  }));
}

function describe(requirements: Requirement[], application: string): string {
  const names = requirements.map(
    ({ importer, range, has }) =>
      `${importer?.root === application ? 'the application' : importer?.name} (${range ? `wants ${range}` : `has ${has}`})`,
  );
  return [...new Set(names)].join(', ');
}

/** Advice for copies that exist only because the application gave them names of their own. */
function aliasAdvice(name: string, requirements: Requirement[], application: string): string | undefined {
  const aliased = requirements.filter(
    ({ importer, asked }) => importer?.root === application && declared(importer, asked).name !== asked,
  );
  const plainVersions = new Set(
    requirements.filter((requirement) => !aliased.includes(requirement)).map(({ has }) => has),
  );
  if (aliased.length === 0 || plainVersions.size > 1) return undefined;
  const copies = aliased.map(({ asked, has }) => `${name} ${has} under the alias ${asked}`).join(', and ');
  return `The application itself installs ${copies}. If that is meant, ignore the alias. Otherwise remove it, and import ${name} by one name.`;
}

function isBundled({ importer, asked }: Requirement): boolean {
  const bundled = importer?.bundleDependencies ?? importer?.bundledDependencies;
  return bundled === true || (Array.isArray(bundled) && bundled.includes(asked));
}

/** pnpm reads overrides from its workspace file since 10.5, and only from there since 11. */
function usesWorkspaceFile({ root, major }: Project): boolean {
  if (major !== undefined && major !== 10) return major > 10;
  return hasFile(root, 'pnpm-workspace.yaml') && !readablePackageAt(root)?.pnpm?.overrides;
}

function fieldOf(manifest: Package | undefined, name: string): (typeof FIELDS)[number] | undefined {
  return FIELDS.find((each) => manifest?.[each]?.[name]);
}

/** Rewrites a range of the application's that the override would contradict. A catalog's entry is left to its owner. */
function withPin(cure: OverrideCure, application: string, name: string, version: string): OverrideCure {
  const manifest = readablePackageAt(application);
  const field = fieldOf(manifest, name);
  const range = field && validRange(manifest?.[field]?.[name], true);
  if (!field || !range || accepts(range, undefined, version)) return cure;
  const pin = { file: join(application, 'package.json'), patch: { [field]: { [name]: version } } };
  return pin.file === cure.file ? { ...cure, patch: { ...pin.patch, ...cure.patch } } : { ...cure, pin };
}

export function editsOf({ file, patch, pin }: OverrideCure): Edit[] {
  return pin ? [{ file, patch }, pin] : [{ file, patch }];
}

/** The change to the project's own dependency on the package, if the override needs one. */
function ownDependency(
  { root, manager, major }: Project,
  name: string,
  version: string,
  requirements: Requirement[],
): object {
  const manifest = readablePackageAt(root);
  const field = fieldOf(manifest, name);
  // Where copies are hoisted, only a dependency of the root is sure to get the top place.
  if (!field) return manager === 'npm' || major === 1 ? { dependencies: { [name]: version } } : {};
  const isMoving = requirements.some(({ importer, has }) => importer === manifest && has !== version);
  return isMoving ? { [field]: { [name]: version } } : {};
}

/** npm applies a new override below a workspace only if the command names the package. */
function commandFor(project: Project, name: string, version: string, own: object): string {
  const mustName = project.manager === 'npm' && readablePackageAt(project.root)?.workspaces;
  const isPlainWord = /^[\w@][\w@./-]*$/.test(name);
  if (!mustName || !isPlainWord) return installCommand(project);
  // Installing by name saves the version, which is right only where the patch sets it too.
  const isPinnedByPatch = Object.keys(own).length > 0;
  return isPinnedByPatch ? `npm install ${name}@${version} --save-exact --prefer-dedupe` : `npm update ${name}`;
}

/** Without `scoped`, the override is for every importer in the project. */
function overrideFor(project: Project, name: string, version: string, own: object, scoped?: object): OverrideCure {
  const { root, manager } = project;
  const cure = {
    kind: 'override',
    file: join(root, 'package.json'),
    run: commandFor(project, name, version, own),
  } as const;
  // npm refuses an override of the root's own dependency unless it refers to that.
  const overrides = scoped ?? { [name]: manager === 'npm' ? `$${name}` : version };
  if (manager === 'yarn') return { ...cure, patch: { ...own, resolutions: overrides } };
  if (manager !== 'pnpm') return { ...cure, patch: { ...own, overrides } };
  return usesWorkspaceFile(project)
    ? { ...cure, file: join(root, 'pnpm-workspace.yaml'), patch: { overrides } }
    : { ...cure, patch: { pnpm: { overrides } } };
}

export function adviseOverride(duplicate: Duplicate): Advice<OverrideCure> {
  const { name, copies, graph } = duplicate;
  const none = (remedy: string): Advice<OverrideCure> => ({ cure: { kind: 'none' }, remedy });
  const project = projectOf(graph.application);
  const unreadable = unreadableWorkspaceFile(project.root);
  if (unreadable) return none(`${unreadable} Then look again, since the cure depends on that file.`);
  const requirements = requirementsOf(duplicate);
  const forAlias = aliasAdvice(name, requirements, graph.application);
  if (forAlias) return none(forAlias);
  const refusing = (version: string): Requirement[] =>
    requirements.filter(({ range, has }) => !accepts(range, has, version));
  const ours = installedFrom(graph.application, name)?.version;
  const loaded = copies.flatMap((copy) => valid(copy.package.version) ?? []).sort((a, b) => compare(b, a));
  const [newest] = loaded;
  if (!newest)
    return none(
      `Its copies have no version. Make ${describe(requirements, graph.application)} depend on the same one.`,
    );
  const candidates = [...loaded.filter((each) => each === ours), ...loaded];
  const version = candidates.find((each) => refusing(each).length === 0) ?? newest;
  const behind = refusing(version);

  const isFarBehind = ({ range, has }: Requirement): boolean =>
    !isSameLine(has ?? minVersion(range ?? '*')?.version ?? version, version);
  const stuck = behind.filter((requirement) => isFarBehind(requirement) || version.includes('-'));
  if (stuck.length > 0)
    return none(
      `No one version suits every importer, so ${describe(stuck, graph.application)} must move to ${name} ${version}.`,
    );
  const moving = requirements.filter(({ has }) => has !== version || duplicate.reason !== 'versions');
  const outside = copies.find(({ path }) => !manages(project, realPathOf(path)));
  if (outside)
    return none(
      `${outside.path} is not this project's to install. Have its users and the application both depend on ${name} ${version}.`,
    );
  const unreachable = moving.filter((requirement) => isBundled(requirement) || requirement.asked !== name);
  if (unreachable.length > 0)
    return none(
      `No override reaches a bundled or renamed copy, so ${describe(unreachable, graph.application)} must depend on ${name} in the plain way.`,
    );

  // Another importer needs each version that is not among these copies, so the override must leave it alone.
  const locked = [...lockedVersions(project, name), ours ?? version];
  const hasOthers = locked.some((other) => !loaded.includes(other));
  if (hasOthers && project.manager === 'bun')
    return none(
      `An override under Bun would move other versions too, so ${describe(moving, graph.application)} must move to ${name} ${version}.`,
    );
  const scoped = hasOthers ? scopedOverrides(project, graph, moving, version) : undefined;
  const override = overrideFor(project, name, version, ownDependency(project, name, version, requirements), scoped);
  const cure = withPin(override, graph.application, name, version);
  const edits = editsOf(cure).map(
    ({ file, patch }) => `${JSON.stringify(patch)} into ${relative(process.cwd(), file)}`,
  );
  const who =
    behind.length > 0
      ? `Version ${version} of ${name} does not suit ${describe(behind, graph.application)}. Upgrade that, or force ${version} on it: merge`
      : `To give every importer ${version}, merge`;
  return {
    cure,
    remedy: `${who} ${edits.join(' and ')}, then run: ${cure.run}`,
  };
}
