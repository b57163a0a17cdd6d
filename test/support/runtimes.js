import { describe } from 'vitest';

/** Like `describe.each`, for rows of a runtime's name and its command. Only this Node's tests stay in `npm test`. */
export function describeOn(runtimes, title, declare) {
  for (const [name, ...command] of runtimes) {
    const tags = command[0] === process.execPath ? [] : ['ecosystem'];
    describe(title.replace('%s', name), { tags }, () => declare(name, ...command));
  }
}
