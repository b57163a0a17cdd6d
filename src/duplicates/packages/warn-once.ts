import { writeSync } from 'node:fs';

const warned = new Set<string>();

/** Writes at once, since the console of Node's hooks thread may not flush before the process ends. */
export function warnOnce(tool: 'dedupe' | 'doctor', message: string): void {
  if (!warned.has(message)) writeSync(2, `absolute-singleton/${tool}: ${message}\n`);
  warned.add(message);
}
