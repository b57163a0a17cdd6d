// Writes environment variables as the user's shell takes them before a command.

type Shell = 'posix' | 'powershell' | 'cmd';

/** `cmd` sets `PROMPT` and PowerShell does not. Git Bash and its like set `SHELL`. */
function usersShell(): Shell {
  if (process.platform !== 'win32' || process.env.SHELL) return 'posix';
  return process.env.PROMPT ? 'cmd' : 'powershell';
}

/** One argument in `NODE_OPTIONS`. */
export function quoteForNode(path: string): string {
  return /^[\w@./-]+$/.test(path) ? path : `"${path.replace(/["\\]/g, '\\$&')}"`;
}

function posix(text: string): string {
  return /^[\w@.,/-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function powershell(text: string): string {
  return `'${text.replace(/['‘’‚‛]/g, '$&$&')}'`;
}

/** One argument of a command. */
export function shellWord(text: string): string {
  if (/^[\w@./-]+$/.test(text)) return text;
  const shell = usersShell();
  if (shell === 'cmd') return text.replace(/[^\w@./-]/g, '^$&');
  return shell === 'posix' ? posix(text) : powershell(text);
}

/** Sets `variables`, and puts `nodeOptions` before those that the user has. */
export function prefixFor(variables: Record<string, string>, nodeOptions: string): string {
  const entries = Object.entries(variables);
  switch (usersShell()) {
    case 'posix':
      return [
        ...entries.map(([name, value]) => `${name}=${posix(value)}`),
        `NODE_OPTIONS=${posix(nodeOptions)}" $NODE_OPTIONS"`,
      ].join(' ');
    case 'powershell':
      return [
        ...entries.map(([name, value]) => `$env:${name}=${powershell(value)};`),
        `$env:NODE_OPTIONS=${powershell(`${nodeOptions} `)}+$env:NODE_OPTIONS;`,
      ].join(' ');
    case 'cmd': {
      // `cmd` leaves the name of an unset variable in place, so today's value is written out.
      const all = [...entries, ['NODE_OPTIONS', `${nodeOptions} ${process.env.NODE_OPTIONS ?? ''}`.trim()]];
      return all.map(([name, value]) => `set ${name}=${value?.replace(/["^&|<>()%]/g, '^$&')}&&`).join(' ');
    }
  }
}
