export interface DedupeOptions {
  /** The packages to keep at one copy. It replaces the list in `package.json` and in the environment. */
  packages?: readonly string[] | undefined;
  /** Fail the build if one of these packages, or with `true` any package, is still duplicated in it. */
  failOn?: readonly string[] | boolean | undefined;
}
