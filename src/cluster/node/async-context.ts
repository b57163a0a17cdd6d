import { AsyncResource } from 'node:async_hooks';
import type { InContext } from '../platform/platform.js';

export function captureContext(): InContext {
  const resource = new AsyncResource('absolute-singleton');
  return (step) => resource.runInAsyncScope(step);
}

/** The context in which this module was loaded. A participant may be made during a request, and serves all later ones. */
export const outsideRequests: InContext = captureContext();
