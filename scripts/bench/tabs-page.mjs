// The contenders of tabs.mjs, as they run in a tab. `serve` stands for election, and both it and `connect` return a call.
import { pinned, remote } from 'absolute-singleton/tabs';
import { Tab } from 'tab-election';

const service = { next: (number) => number + 1 };

const CONTENDERS = {
  bare: {
    serve(onElected) {
      navigator.locks.request('bare', () => {
        onElected();
        const channel = new BroadcastChannel('bare');
        channel.onmessage = ({ data }) => channel.postMessage(service.next(data));
        return new Promise(() => {});
      });
      return service.next;
    },
    connect() {
      const channel = new BroadcastChannel('bare');
      let answer;
      channel.onmessage = ({ data }) => answer(data);
      return (number) =>
        new Promise((resolve) => {
          answer = resolve;
          channel.postMessage(number);
        });
    },
  },
  'tab-election': {
    serve(onElected) {
      const tab = new Tab('bench');
      tab.addEventListener('leadershipchange', onElected);
      tab.waitForLeadership(() => service);
      return (number) => tab.call('next', number);
    },
    connect() {
      const tab = new Tab('bench');
      return (number) => tab.call('next', number);
    },
  },
  'absolute-singleton': {
    serve(onElected) {
      const onEvent = ({ type }) => type === 'owner' && onElected();
      const participant = pinned('bench', () => service, { onEvent });
      return (number) => participant.service.next(number);
    },
    connect() {
      const participant = remote('bench');
      return (number) => participant.service.next(number);
    },
  },
};

/** The system's clock, to a fraction of a millisecond, so that the times of two tabs can be compared. */
export const now = () => performance.timeOrigin + performance.now();

async function timeOfAnswer(call) {
  if ((await call(1)) !== 2) throw new Error('A contender gave a wrong result.');
  return now();
}

/** Stands for election. `served` resolves to the time at which this tab, as the owner, has answered its own call. */
export function stand(name) {
  const elected = Promise.withResolvers();
  const call = CONTENDERS[name].serve(elected.resolve);
  const news = new BroadcastChannel('elected');
  globalThis.served = elected.promise.then(() => {
    news.postMessage(null);
    return timeOfAnswer(call);
  });
}

export function connect(name) {
  globalThis.call = CONTENDERS[name].connect();
}

/** Calls as soon as another tab is elected. Calling in a loop would take the processor from the handover. */
export function awaitNextOwner() {
  const news = new BroadcastChannel('elected');
  const elected = new Promise((resolve) => news.addEventListener('message', resolve));
  globalThis.served = elected.then(() => timeOfAnswer(globalThis.call)).finally(() => news.close());
}

/** The time of one call, in milliseconds. */
export async function timeCalls(count) {
  let number = 0;
  const start = performance.now();
  for (let made = 0; made < count; made++) number = await globalThis.call(number);
  const elapsed = performance.now() - start;
  if (number !== count) throw new Error('A contender gave a wrong result.');
  return elapsed / count;
}
