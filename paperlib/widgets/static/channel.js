// The way to Python. Only so many requests are out at a time, and meanwhile a newer event replaces
// an older one of the same thing. So a fast drag builds no backlog, however slow the answers are.

function subject(event) {
  return JSON.stringify([event.kind, event.name, event.array, event.element, event.curve]);
}

/**
 * `ask` takes a list of events, and promises the answer. `onAnswer` is called with each.
 * The events are described in ../live/model.py.
 */
export function createChannel(ask, onAnswer, mostRequests) {
  const requests = new Set();
  let waiting = [];

  async function flush() {
    if (requests.size === mostRequests || !waiting.length) return;
    const events = waiting;
    waiting = [];
    requests.add(events);
    const answer = await ask(events);
    requests.delete(events);
    onAnswer(answer);
    flush();
  }

  return {
    send(event) {
      // Order matters, so only the latest event may be replaced; and no upload is dropped.
      const latest = waiting.at(-1);
      if (latest && subject(latest) === subject(event) && event.name !== "upload") waiting.pop();
      waiting.push(event);
      flush();
    },
    unanswered: () => [...requests, waiting].flat(),
  };
}
