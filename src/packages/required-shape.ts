// Where a package's ES build stands in for its CommonJS one, `require` must still give what it gave.

/** `module.exports` is the named exports, or the default export, or that with itself as its `default`. */
export type RequiredShape = 'namespace' | 'default' | 'default twice';

const ASSIGNS_DEFAULT = /(\.default|\[["']default["']\])\s*=[^=]/;

/** For a package whose ES build has a default export. */
export function shapeInSource(commonJsSource: string): RequiredShape {
  const givesDefault =
    /\bmodule\.exports\s*=\s*[\w$.]+(\.default|\[["']default["']\])/.test(commonJsSource) ||
    !/__esModule|\bexports(\.default|\[["']default["']\])\s*=/.test(commonJsSource);
  if (!givesDefault) return 'namespace';
  return ASSIGNS_DEFAULT.test(commonJsSource) ? 'default twice' : 'default';
}

/** What a requirer gets of the ES build's namespace. Its source also goes into bundles, so it stands alone. */
export function shapeAsRequired(namespace: Record<string, unknown>, shape: RequiredShape): unknown {
  const isNamespace = shape === 'namespace';
  const shaped = (isNamespace ? Object.defineProperty({}, '__esModule', { value: true }) : namespace.default) as object;
  if (Object(shaped) !== shaped) return shaped;
  for (const name of Object.keys(namespace)) {
    const isLeftOut = name === '__esModule' || name in shaped || (name === 'default' && shape === 'default');
    if (isLeftOut && !isNamespace) continue;
    const enumerable = isNamespace || name !== 'default';
    Reflect.defineProperty(shaped, name, { get: () => namespace[name], enumerable, configurable: true });
  }
  return shaped;
}
