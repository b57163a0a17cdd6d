const said = /* @__PURE__ */ new Set<string>();

export function warn(...parts: unknown[]): void {
  console.warn('absolute-singleton:', ...parts);
}

export function warnOnce(message: string): void {
  if (!said.has(message)) warn(message);
  said.add(message);
}
