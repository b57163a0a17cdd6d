import { browser, type Listenable } from '../../browser/globals.js';

export interface PageListener {
  /** The page is about to be frozen or unloaded. */
  onSuspend(): void;
  /** Follows in the same event, once the microtasks that `onSuspend` began have run. No later task may run. */
  afterSuspend(): void;
  onResume(): void;
}

/** Returns a function that stops listening. A worker hears none of these events. */
export function watchPage({ onSuspend, afterSuspend, onResume }: PageListener): () => void {
  // The browser runs microtasks between two listeners of an event.
  const listeners: [Listenable | undefined, string, () => void][] = [
    [browser, 'pagehide', onSuspend],
    [browser, 'pagehide', afterSuspend],
    [browser, 'pageshow', onResume],
    [browser.document, 'freeze', onSuspend],
    [browser.document, 'freeze', afterSuspend],
    [browser.document, 'resume', onResume],
  ];
  for (const [target, type, listener] of listeners) target?.addEventListener?.(type, listener);
  return () => {
    for (const [target, type, listener] of listeners) target?.removeEventListener?.(type, listener);
  };
}
