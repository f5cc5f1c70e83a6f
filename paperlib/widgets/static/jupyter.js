// The view as an anywidget. Scenes come as a trait, so that every view of a widget gets them.
import { createView } from "./view.js";

function render({ model, el }) {
  const promised = new Map();

  function ask(events) {
    const id = Math.random().toString(36);
    model.send({ id, events });
    return new Promise((resolve) => promised.set(id, resolve));
  }

  function onMessage({ id, files }) {
    const resolve = promised.get(id);
    promised.delete(id);
    // Python sent the scene first, but Jupyter applies a trait later than it delivers a message.
    if (resolve) setTimeout(() => resolve({ files }));
  }

  const view = createView(el, ask);
  const onScene = () => view.show(model.get("scene"));
  model.on("change:scene", onScene);
  model.on("msg:custom", onMessage);
  onScene();
  return () => {
    model.off("change:scene", onScene);
    model.off("msg:custom", onMessage);
    view.close();
  };
}

export default { render };
