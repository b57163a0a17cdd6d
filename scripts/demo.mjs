import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { installApp, makeFolder } from './support/copies.mjs';
import { killOwner } from './support/failover.mjs';

function show(label, actual, expected) {
  const isRight = actual === expected;
  console.log(`  ${label}: ${actual}${isRight ? '' : `   WRONG, expected ${expected}`}`);
  if (!isRight) process.exitCode = 1;
}

const folder = makeFolder();
try {
  const require = installApp(folder);
  const { orders, billing } = require('./index.js');
  const { loadPlugin } = require('absolute-singleton/vm');
  const loadTwice = (options) =>
    Promise.all([1, 2].map(async () => (await loadPlugin('acme-plugin', { from: folder, ...options })).exports));

  console.log('1. Two dependencies, each with its own copy of a logger in node_modules');
  show('the copies have different classes', orders.logging.Logger !== billing.logging.Logger, true);
  const logBoth = (kind) => [orders, billing].map((part) => part.run(kind))[0].lines.join();
  show('without, the first logger has', logBoth('plainLogger'), 'orders');
  show('with, it has', logBoth('sharedLogger'), 'orders,billing');

  console.log('2. A logger shared with two vm sandboxes');
  const plainHost = orders.logging.plainLogger();
  const apart = await loadTwice({ only: [] });
  for (const plugin of apart) plugin.run('plainLogger');
  const pluginLines = (logger) => logger.lines.filter((line) => line === 'plugin').length;
  show('without, plugin lines that reach the host', pluginLines(plainHost), 0);
  show("without, the host's logger is a plugin's Logger", plainHost instanceof apart[0].logging.Logger, false);
  const host = orders.logging.bridgedLogger();
  const linked = await loadTwice();
  const seen = linked.map((plugin) => plugin.run('bridgedLogger'));
  show('with, plugin lines that reach the host', pluginLines(host), 2);
  show("with, the host's logger is a plugin's Logger", seen[0] instanceof linked[0].logging.Logger, true);

  console.log('3. An identity check, as a test would make it');
  const { checkSingleton, matchers } = require('absolute-singleton/testing');
  const loggerFolder = join(folder, 'node_modules/acme-orders/node_modules/acme-logger');
  for (const [label, kind, expected] of [
    ['without', 'plainLogger', false],
    ['with', 'bridgedLogger', true],
  ]) {
    const { pass } = matchers.toBeSameInstance(orders.logging[kind](), billing.logging[kind]());
    show(`${label}, toBeSameInstance passes`, pass, expected);
    const { ok, message } = await checkSingleton(loggerFolder, (logging) => logging[kind]());
    show(`${label}, checkSingleton passes`, ok, expected);
    console.log(`    ${message}`);
  }

  console.log("4. A job that survives its owner's death");
  const { first, second } = await killOwner({ dir: folder });
  show('another process took over', second.pid !== first.pid, true);
  show('with a higher fence', second.fence > first.fence, true);
} finally {
  rmSync(folder, { recursive: true });
}
