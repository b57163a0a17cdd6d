// A caller cannot know which methods return streams, so the promise of every call can be given to `for await`.

import { failure } from '../../support/errors.js';
import { ignore } from '../../support/values.js';
import { isAsyncIterable } from '../owner/stream-writer.js';

const NO_STREAM =
  'the call gave no stream to iterate. Return an async iterable from the method, ' +
  'and upgrade absolute-singleton in every participant that can own this key.';

type Call = Promise<unknown> & Partial<AsyncIterable<unknown>>;

function iterate(call: Promise<unknown>, key: string): AsyncIterableIterator<unknown> {
  let stream: AsyncIterator<unknown> | undefined;
  const opened = call.then((result) => {
    if (!isAsyncIterable(result)) throw failure('UNSUPPORTED', NO_STREAM, key);
    return result[Symbol.asyncIterator]();
  });
  // This is the first reaction, so no later `next` overtakes one that waits. A failure is thrown by `next`.
  opened.then((iterator) => {
    stream = iterator;
  }, ignore);
  return {
    [Symbol.asyncIterator](): AsyncIterableIterator<unknown> {
      return this;
    },
    next: () => stream?.next() ?? opened.then((iterator) => iterator.next()),
    async return(value): Promise<IteratorResult<unknown>> {
      opened.then((iterator) => iterator.return?.(), ignore);
      return { done: true, value };
    },
  };
}

/** Returns a function that makes a call's promise iterable. All calls share one method, so each pays for one field. */
export function iterableCalls(key: string): (call: Call) => Call {
  function iterateCall(this: Promise<unknown>): AsyncIterator<unknown> {
    return iterate(this, key);
  }
  return (call) => {
    call[Symbol.asyncIterator] = iterateCall;
    return call;
  };
}
