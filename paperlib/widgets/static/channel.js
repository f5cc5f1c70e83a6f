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
  const waiting = [];

  async function flush() {
    if (requests.size === mostRequests || !waiting.length) return;
    // A download ends its request, so that it is of what the reader saw, and of nothing later.
    const download = waiting.findIndex(({ kind }) => kind === "download");
    const events = waiting.splice(0, download < 0 ? Infinity : download + 1);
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
