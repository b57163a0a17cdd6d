import { OBJECT, type Rule } from '../errors/arguments.js';

export interface PerOption {
  /** The object that the instance was made for. */
  per?: object | undefined;
}

export const PER_RULES: Record<string, Rule> = { per: OBJECT };
