export const warn = (...parts: unknown[]): void => console.warn('absolute-singleton:', ...parts);
