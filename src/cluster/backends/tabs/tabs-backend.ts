import { checkOptions, KEY } from '../../../support/arguments.js';
import { failure } from '../../../support/errors.js';
import { peek } from '../../../support/values.js';
import type { Backend } from '../../browser/backend.js';
import { browser } from '../../browser/globals.js';
import { Names } from './format.js';
import { TabSeat } from './seat.js';

/** The options of `tabsBackend`. */
export interface TabsBackendOptions {
  /** Participants meet only those with the same name, which keeps two applications on one origin apart. Default: "default". */
  name?: string | undefined;
}

const UNSUPPORTED = {
  insecure:
    'this page has no navigator.locks, because it is not a secure context. Serve it over https or from localhost.',
  server:
    'this runtime has no navigator.locks that tabs share, because it is not a browser. ' +
    'Call this only in the browser, or use absolute-singleton/cluster on a server.',
  old: 'this browser has no navigator.locks or no BroadcastChannel. Use a newer browser.',
  opaque: 'navigator.locks is refused to an opaque origin. Give a sandboxed iframe allow-same-origin.',
};

function whyUnsupported(): string | undefined {
  if (browser.isSecureContext === false) return UNSUPPORTED.insecure;
  // Newer versions of Node have locks too, but a request that is being rendered must not become the owner.
  if (browser.isSecureContext === undefined) return UNSUPPORTED.server;
  if (!peek(browser.navigator, 'locks') || !browser.BroadcastChannel) return UNSUPPORTED.old;
  return browser.origin === 'null' && peek(peek(browser, 'location'), 'protocol') !== 'file:'
    ? UNSUPPORTED.opaque
    : undefined;
}

/**
 * Returns the browser's default backend, which elects an owner among the tabs, iframes and workers of one origin. It
 * uses Web Locks and `BroadcastChannel`.
 *
 * @example
 * ```ts
 * import { sharedCache, tabsBackend } from 'absolute-singleton/tabs';
 *
 * const backend = tabsBackend({ name: 'shop' });
 * const prices = sharedCache('prices', { backend });
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is not valid.
 * @throws `ERR_SINGLETON_UNSUPPORTED` when the backend is used outside a browser, or in a page that cannot use Web
 * Locks.
 */
export function tabsBackend(options?: TabsBackendOptions): Backend {
  const { name = 'default' } = checkOptions(options, { name: KEY });
  return {
    join(key): TabSeat {
      const reason = whyUnsupported();
      if (reason) throw failure('UNSUPPORTED', reason);
      return new TabSeat(new Names(name, key));
    },
  };
}
