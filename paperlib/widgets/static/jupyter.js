// The view as an anywidget. Python's answers come as a trait, so that each view of a widget gets
// every scene: also those that follow a slider, and the last one when the page is loaded again.
import { createView } from "./view.js";

const MOST_REQUESTS = 2; // so that the kernel works on one while the other's answer travels

function render({ model, el }) {
  const awaited = new Map();

  function ask(events) {
    const id = Math.random().toString(36);
    model.send({ id, events });
    return new Promise((resolve) => awaited.set(id, resolve));
  }

  function onAnswer() {
    const answer = JSON.parse(model.get("answer"));
    if (awaited.has(answer.id)) awaited.get(answer.id)(answer);
    else view.show(answer.scene);
    awaited.delete(answer.id);
  }

  const view = createView(el, ask, MOST_REQUESTS);
  model.on("change:answer", onAnswer);
  onAnswer();
  return () => {
    model.off("change:answer", onAnswer);
    view.close();
  };
}

export default { render };
