import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { chromiumPath, useChromium } from '../support/tabs.js';

const eventually = (read) => expect.poll(read, { timeout: 20_000 });

async function startExample() {
  const options = { cwd: root, env: { ...process.env, PORT: '0' }, stdio: ['ignore', 'pipe', 'inherit'] };
  const server = spawn(process.execPath, ['examples/tabs/server.mjs'], options);
  onTestFinished(() => server.kill());
  const output = createInterface(server.stdout);
  const [greeting] = await once(output, 'line');
  const log = [];
  output.on('line', (line) => log.push(line));
  return { url: /http:\/\/127[\d.:]+/.exec(greeting)[0], log };
}

/** Runs in the page. It records each message's number, since the table shows only the last few. */
function recordMessages() {
  window.numbers = [];
  const observer = new MutationObserver((changes) => {
    const added = changes.flatMap((change) => [...change.addedNodes]);
    const rows = added.filter((node) => node.matches?.('tr:has(td)'));
    window.numbers.push(...rows.map((row) => Number(row.cells[0].textContent)));
  });
  observer.observe(document, { childList: true, subtree: true });
}

const numbersIn = (tab) => tab.evaluate('numbers');
const countIn = async (tab) => (await numbersIn(tab)).length;
const ownersAmong = (tabs) => Promise.all(tabs.map((tab) => tab.getByText('This tab owns').isVisible()));

describe.skipIf(!chromiumPath)('in Chromium', () => {
  const chromium = useChromium();

  test('three tabs share one socket and a setting, and outlive the owner', async () => {
    const { url, log } = await startExample();
    const { context } = await chromium.profile();
    const errors = [];
    context.on('weberror', (event) => errors.push(event.error().message));
    context.on('console', (message) => errors.push(message.text()));
    await context.addInitScript(recordMessages);

    async function openTab() {
      const tab = await context.newPage();
      await tab.goto(url);
      await eventually(() => countIn(tab)).toBeGreaterThan(0);
      return tab;
    }

    const owner = await openTab();
    const second = await openTab();
    await second.check('#dark');
    await eventually(() => owner.isChecked('#dark')).toBe(true);
    const third = await openTab();
    await eventually(() => third.isChecked('#dark')).toBe(true);
    expect(await ownersAmong([owner, second, third])).toEqual([true, false, false]);
    expect(log).toEqual(['A socket opened. Open now: 1']);

    await owner.close();
    await eventually(() => ownersAmong([second, third])).toEqual([true, false]);
    await eventually(() => log.length).toBe(3);
    for (const tab of [second, third]) {
      const before = await countIn(tab);
      await eventually(() => countIn(tab)).toBeGreaterThan(before + 1);
      const numbers = await numbersIn(tab);
      expect(numbers).toEqual(numbers.map((_, index) => numbers[0] + index));
    }
    expect(log).toHaveLength(3);
    expect(log.at(-1)).toMatch(/Open now: 1$/);

    await third.uncheck('#dark');
    await eventually(() => second.isChecked('#dark')).toBe(false);
    expect(errors).toEqual([]);
  });
});
