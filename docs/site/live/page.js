// A page's live view. It shows stored states at once. What the reader does meanwhile waits in the
// view's channel, and reaches Python when that has loaded.
import { html } from "../../../paperlib/widgets/static/dom.js";
import { createView } from "../../../paperlib/widgets/static/view.js";
import { createControls } from "./controls.js";
import { startEngine } from "./engine.js";
import { loadStates } from "./stored.js";

const STORED_ONLY = "The sliders show stored states, and nothing can be dragged or downloaded.";
const LOADING = "Loading Python. Until then, the sliders show stored states, and the rest waits.";
const SERVE = "python3 -m http.server --bind 127.0.0.1 --directory build/site";
const page = document.querySelector(".paperlib-live");
const stored = JSON.parse(document.getElementById("paperlib-stored").textContent);
const storedScene = await loadStates(stored);
const engineStatus = html("p", { class: "engine", role: "status" });

function setState(state, ...words) {
  page.dataset.state = state;
  engineStatus.replaceChildren(...words);
}

/** Fill the page with controls and a view, which sends its events to `ask`. */
function mount(ask) {
  const controls = createControls(stored, (name, value) => {
    view.send({ kind: "set", name, value });
    if (page.dataset.state !== "live") showStored();
  });
  page.replaceChildren(controls.node, engineStatus);
  const view = createView(page, ask);

  /** Show what the model holds, but leave a control that the reader has moved since. */
  function showControls(scene, laterEvents) {
    for (const [name, state] of Object.entries(scene.controls)) {
      if (!laterEvents.some((event) => event.name === name)) controls.show(name, state);
    }
  }

  function showStored() {
    const scene = storedScene(view.unanswered());
    if (!scene) return;
    showControls(scene, []);
    view.show(scene);
  }

  showStored();
  return { controls, view, showControls };
}

function mountStoredOnly(cause) {
  setState("stored", `${STORED_ONLY} `, ...cause);
  const { controls, view } = mount(() => new Promise(() => {}));
  controls.keepToStored();
  view.withoutPython();
}

/** Promise that the view is on the screen, or nearly. Only then is Python worth its download. */
function untilNeeded() {
  return new Promise((resolve) => {
    const onSight = (entries) => entries.some((entry) => entry.isIntersecting) && resolve();
    new IntersectionObserver(onSight, { rootMargin: "100px" }).observe(page);
  });
}

function mountLive() {
  let askPython;

  async function load() {
    await untilNeeded();
    setState("loading", html("progress"), LOADING);
    askPython = await startEngine(page.dataset.engine, stored.recipe);
  }

  async function ask(events) {
    try {
      const isFirst = !askPython;
      if (isFirst) await load();
      const answer = await askPython(events);
      const laterEvents = view.unanswered().slice(events.length);
      if (isFirst) {
        controls.goLive();
        setState("live", "Live: the library is running in this page.");
      }
      // The first answer is the starting scene, which the reader may have left by now.
      if (isFirst && laterEvents.length) return { files: [] };
      showControls(answer.scene, laterEvents);
      return answer;
    } catch (error) {
      view.close();
      mountStoredOnly([`Python failed in this browser: ${error.message}`]);
      return new Promise(() => {});
    }
  }

  setState("waiting", "Python loads when this view is on the screen.");
  const { controls, view, showControls } = mount(ask);
  view.send({ kind: "settle" });
}

if (!page.dataset.engine) {
  mountStoredOnly(["This site was built without its Python, which is fetched with npm."]);
} else if (location.protocol === "file:") {
  const command = html("code", {}, SERVE);
  mountStoredOnly(["A browser runs Python only in a page that is served, as by ", command, "."]);
} else {
  mountLive();
}
