// The way to Python. Only one request is out at a time, and while it is, a newer event replaces
// an older one of the same thing. So a fast drag builds no backlog, however slow the answers are.

function subject(event) {
  return JSON.stringify([event.kind, event.name, event.array, event.element, event.curve]);
}

/**
 * `ask` takes a list of events, and promises the answer. `onAnswer` is called with each.
 * The events are described in ../live/model.py.
 */
export function createChannel(ask, onAnswer) {
  let asked = [];
  let waiting = [];

  async function flush() {
    if (asked.length || !waiting.length) return;
    asked = waiting;
    waiting = [];
    const answer = await ask(asked);
    asked = [];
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
    unanswered: () => [...asked, ...waiting],
  };
}
