import { expect, test } from 'vitest';
import { withPatch } from '../../src/duplicates/commands/fix/edit.ts';

const edit = (file, text) => withPatch(file, Buffer.from(text), { overrides: { '@a/b': '1.0.0' } }).toString();

test.each([
  [
    'tabs, CRLF and a byte-order mark',
    '\uFEFF{\r\n\t"z": 1\r\n}\r\n',
    '\uFEFF{\r\n\t"z": 1,\r\n\t"overrides": {\r\n\t\t"@a/b": "1.0.0"\r\n\t}\r\n}\r\n',
  ],
  [
    'an array on one line',
    '{\n    "files": ["a", "b"]\n}',
    '{\n    "files": ["a", "b"],\n    "overrides": {\n        "@a/b": "1.0.0"\n    }\n}',
  ],
  ['a single line', '{"z":1}', '{"z":1,"overrides": {"@a/b":"1.0.0"}}'],
  [
    'the place of a key',
    '{\n  "overrides": { "@a/b": "0", "a": "1" }\n}',
    '{\n  "overrides": { "@a/b": "1.0.0", "a": "1" }\n}',
  ],
])('an edit of package.json keeps %s', (_case, before, after) => {
  expect(edit('package.json', before)).toBe(after);
});

test.each([
  ['an empty file', '', "overrides:\n  '@a/b': 1.0.0"],
  [
    'comments, CRLF and a byte-order mark',
    '\uFEFF# top\r\npackages:\r\n    - "a"   # why\r\n',
    '\uFEFF# top\r\npackages:\r\n    - "a"   # why\r\noverrides:\r\n    \'@a/b\': 1.0.0\r\n',
  ],
  ['other overrides', 'overrides:\n  c: 1 # why\n\nz: 1\n', "overrides:\n  c: 1 # why\n  '@a/b': 1.0.0\n\nz: 1\n"],
  ['an old value', 'overrides:\n  "@a/b": 0.1.0 # why\n', 'overrides:\n  "@a/b": 1.0.0 # why\n'],
  ['an empty section', 'overrides: # none\nz: 1', "overrides: # none\n  '@a/b': 1.0.0\nz: 1"],
  ['a flow map', 'overrides: { c: 1 }\n', "overrides: { c: 1, '@a/b': 1.0.0 }\n"],
])('pnpm-workspace.yaml is edited in place, with %s', (_case, before, after) => {
  expect(edit('pnpm-workspace.yaml', before)).toBe(after);
});

test.each([
  ['is broken', 'a: ['],
  ['shares its overrides with another setting', 'overrides: &shared\n  c: 1\ncatalog: *shared\n'],
  ['is not UTF-8', Buffer.from('# caf\xe9\n', 'latin1')],
])('a file that %s is refused by name', (_case, text) => {
  expect(() => edit('pnpm-workspace.yaml', text)).toThrow(/Cannot edit .*pnpm-workspace\.yaml/);
});
