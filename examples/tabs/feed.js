import { pinned } from 'absolute-singleton/tabs';

const KEPT = 100;
const RECONNECT_MS = 1000;

/** Runs in the owner's tab only. */
function connect(lease) {
  const socket = new WebSocket(`ws://${location.host}`);
  let recent = [];
  socket.onmessage = ({ data }) => {
    recent = [...recent, JSON.parse(data)].slice(-KEPT);
  };
  // The next owner connects anew. It is this tab again if there is no other.
  socket.onclose = () => setTimeout(() => lease.resign(), RECONNECT_MS);

  return {
    async *messagesAfter(time) {
      for (;;) {
        const message = recent.find(({ sentAt }) => sentAt > time);
        if (message) {
          time = message.sentAt;
          yield message;
        } else {
          await new Promise((resolve) => socket.addEventListener('message', resolve, { once: true }));
        }
      }
    },
    close() {
      socket.onclose = null;
      socket.close();
    },
  };
}

/** Joins the election, and yields each message once, whichever tab owns the socket. */
export async function* readFeed(onEvent) {
  const feed = pinned('example/feed', connect, { onEvent, dispose: (connection) => connection.close() });
  let lastSentAt = 0;
  for (;;) {
    try {
      for await (const message of feed.service.messagesAfter(lastSentAt)) {
        lastSentAt = message.sentAt;
        yield message;
      }
    } catch (error) {
      // A stream ends with its owner, so carry on from the same place with the next one.
      if (error.code !== 'ERR_SINGLETON_OWNER_LOST') throw error;
    }
  }
}
