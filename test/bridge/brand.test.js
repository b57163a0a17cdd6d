import { expect, test } from 'vitest';
import { coded, main, newCopy, runProgram } from '../support/realms.js';

function family({ brand }) {
  const Shape = brand(class Shape {}, 'geo/shape');
  return {
    Shape,
    Dot: brand(class extends Shape {}, 'geo/dot'),
    Box: brand(class extends Shape {}, 'geo/box'),
    Plain: class extends Shape {},
  };
}

test('instanceof holds across copies, down the family only', () => {
  const [mine, theirs] = [family(main), family(newCopy())];
  const matches = (value) => Object.keys(mine).filter((name) => value instanceof mine[name]);
  expect(matches(new theirs.Dot())).toEqual(['Shape', 'Dot']);
  expect(matches(new theirs.Shape())).toEqual(['Shape']);
  expect(matches(new mine.Plain())).toEqual(['Shape', 'Plain']);
  for (const other of [new (class Shape {})(), theirs.Shape.prototype, null, 1]) expect(matches(other)).toEqual([]);
});

test('the ESM and the CJS build accept each other', () => {
  const { output } = runProgram(`
    import { createRequire } from 'node:module';
    import * as esm from 'absolute-singleton';
    const [A, B] = [esm, createRequire(import.meta.url)('absolute-singleton')].map(({ brand }) => brand(class Id {}, 'id'));
    console.log(new A() instanceof B, new B() instanceof A, new (class Id {})() instanceof A);`);
  expect(output).toBe('true true false');
});

test("what is no class, is frozen or has its parent's key is refused", () => {
  for (const Class of [() => {}, Object.freeze(class {}), class extends family(main).Shape {}]) {
    expect(() => main.brand(Class, 'geo/shape')).toThrow(coded('INVALID_ARGUMENT'));
  }
});
