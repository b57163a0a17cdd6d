// Stands in for 'vitest' in a browser, with Vitest's own matchers and spies.
import {
  ASYMMETRIC_MATCHERS_OBJECT,
  chai,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from '@vitest/expect';
import { fn, spyOn } from '@vitest/spy';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

export const expect = Object.assign((value) => chai.expect(value), chai.expect, globalThis[ASYMMETRIC_MATCHERS_OBJECT]);
globalThis[GLOBAL_EXPECT] = expect;
setState({ assertionCalls: 0 }, expect);

async function waitFor(assertion, { timeout }) {
  const deadline = Date.now() + timeout;
  for (;;) {
    try {
      return await assertion();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

export const vi = { fn, spyOn, waitFor };

const cleanUps = [];
export const onTestFinished = (cleanUp) => cleanUps.push(cleanUp);

export async function finishTest() {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
}
