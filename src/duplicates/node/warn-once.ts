import { writeSync } from 'node:fs';
import { attempt } from '../../support/values.js';

const warned = new Set<string>();

/** Names and paths come from third-party files, so their control characters must not reach the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (char) => `\\x${char.charCodeAt(0).toString(16)}`);
}

/** Writes at once, since the console of Node's hooks thread may not flush before the process ends. */
export function warnOnce(tool: 'dedupe' | 'doctor' | 'check', message: string): void {
  if (!warned.has(message)) attempt(() => writeSync(2, `absolute-singleton/${tool}: ${printable(message)}\n`));
  warned.add(message);
}
