// The flags of this process that bear on resolution.

export type RequestKind = 'import' | 'require';

function flags(): string {
  return `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
}

function hasFlag(name: string): boolean {
  return flags().split(/\s+/).includes(name);
}

/** The conditions that Node matches in `exports` and `imports`, besides `default`. */
export function conditionsOf(kind: RequestKind): Set<string> {
  const chosen = flags().matchAll(/(?:^|\s)(?:--conditions[= ]|-C )"?([^\s"]+)/g);
  const conditions = new Set(['node', kind, ...[...chosen].map(([, name]) => name as string)]);
  if (!hasFlag('--no-addons')) conditions.add('node-addons');
  if (Reflect.get(process.features ?? {}, 'require_module')) conditions.add('module-sync');
  return conditions;
}

export function preservesSymlinks(): boolean {
  return hasFlag('--preserve-symlinks') || process.env.NODE_PRESERVE_SYMLINKS === '1';
}
