// The view as an anywidget. Python's answers come as a trait, so that each view of a widget gets
// every scene: also those that follow a slider, and the last one when the page is loaded again.
import { createView } from "./view.js";

function render({ model, el }) {
  let awaited;

  function ask(events) {
    const id = Math.random().toString(36);
    model.send({ id, events });
    return new Promise((resolve) => (awaited = { id, resolve }));
  }

  function onAnswer() {
    const answer = JSON.parse(model.get("answer"));
    if (answer.id === awaited?.id) awaited.resolve(answer);
    else view.show(answer.scene);
  }

  const view = createView(el, ask);
  model.on("change:answer", onAnswer);
  onAnswer();
  return () => {
    model.off("change:answer", onAnswer);
    view.close();
  };
}

export default { render };
