/** Waits for `work`, but for at most `ms`. Gives whether it ended in time. The wait keeps no process alive. */
export function atMost(ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, false).unref();
    work.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}
