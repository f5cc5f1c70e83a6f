// The live view, for Jupyter and for the site. It draws the scenes of ../live/scene.py, and sends
// back what the reader does. It computes no pattern and no weight of its own.
import { createChannel } from "./channel.js";
import { html, setText } from "./dom.js";
import { createLayout } from "./layout.js";
import { createLegend } from "./legend.js";
import { createPattern } from "./pattern.js";
import { createWeights } from "./weights.js";

const PAUSE_MS = 300; // without news for this long, the reader has paused
const PATIENCE_MS = 500; // without an answer for this long, the curves are shown as out of date

function save({ name, text }) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Return the scene's arrays with the moves that Python has yet to answer, so that handles lead. */
function withUnanswered(arrays, events) {
  const moved = structuredClone(arrays);
  for (const event of events.filter(({ kind }) => kind === "move" || kind === "reset")) {
    for (const [key, { positions, moves }] of Object.entries(moved)) {
      moves?.forEach((move, index) => {
        if (event.kind === "move" && (event.array !== key || event.element !== index)) return;
        moves[index] = event.by ?? [0, 0];
        positions[index] = positions[index].map((part, n) => part - move[n] + moves[index][n]);
      });
    }
  }
  return moved;
}

/** Return a headline for what has failed, to be seen without scrolling to the remarks. */
function headline(scene) {
  const failed = scene.curves.filter((curve) => curve.failure && !curve.is_stale);
  if (!failed.length) return "";
  if (failed.length > 1) return `${failed.length} designs miss the level or the aim; see below.`;
  return `${failed[0].name}: ${failed[0].failure}${scene.why_keep ? " “keep” is drawn too." : ""}`;
}

/**
 * Build the view in `parent`. `ask` takes a list of events to Python, and promises an answer with
 * its `files`, and with a `scene` unless the last one is to stay. Other scenes come through `show`.
 * `mostRequests` may be out at a time.
 */
export function createView(parent, ask, mostRequests = 1) {
  let scene;
  let choice = {}; // the curve that the reader has picked, which may come and go
  let canAsk = true;
  let pause;
  let patience;
  let isDrawn = true; // whether the screen shows the scene; if not, more than the layout is due
  let frame;
  const widths = new Map();

  const channel = createChannel(ask, onAnswer, mostRequests);
  const layout = createLayout(
    (array, element, by) => send({ kind: "move", array, element, by }),
    drawLayoutSoon,
  );
  const pattern = createPattern();
  const weights = createWeights();
  const legend = createLegend((key) => {
    choice = scene.curves.find((curve) => curve.key === key);
    drawSoon();
  });
  const notice = html("p", { class: "notice", role: "alert" });
  const failures = html("p", { class: "headline failed" });
  const reset = html("button", { type: "button" }, "Reset the elements");
  const download = html("a", { href: "#", download: "" });
  const tools = html("div", { class: "tools" }, reset, download);
  const plots = html("div", { class: "plots" }, pattern.node, weights.node, tools, legend.node);
  // The attribute keeps JupyterLab's own shortcuts off the arrow keys.
  const node = html(
    "div",
    { class: "paperlib-view", "data-lm-suppress-shortcuts": "true" },
    notice,
    layout.node,
    failures,
    plots,
  );

  function picked() {
    return (
      scene.curves.find((curve) => curve.key === choice.key) ??
      scene.curves.find((curve) => curve.array === choice.array) ??
      scene.curves[0]
    );
  }

  function isWaiting() {
    return channel.unanswered().some(({ kind }) => kind !== "settle" && kind !== "download");
  }

  function startPatience() {
    patience ??= setTimeout(() => node.setAttribute("aria-busy", "true"), PATIENCE_MS);
  }

  function send(event) {
    clearTimeout(pause);
    channel.send(event);
    if (isWaiting()) startPatience();
    if (event.kind === "move" || event.kind === "reset") drawLayoutSoon();
    if (event.kind === "download") drawSoon();
  }

  function onAnswer(answer) {
    show(answer.scene ?? scene);
    answer.files.forEach(save);
    if (isWaiting()) startPatience();
  }

  function show(newScene) {
    scene = newScene;
    clearTimeout(patience);
    patience = undefined;
    node.removeAttribute("aria-busy");
    clearTimeout(pause);
    if (!scene.is_settled) pause = setTimeout(() => send({ kind: "settle" }), PAUSE_MS);
    drawSoon();
  }

  // However many events and scenes come, there is one drawing for each frame of the screen.
  function drawLayoutSoon() {
    frame ??= requestAnimationFrame(draw);
  }

  function drawSoon() {
    isDrawn = false;
    drawLayoutSoon();
  }

  function draw() {
    frame = undefined;
    if (!scene || !widths.get(layout.node)) return;
    const arrays = withUnanswered(scene.arrays, channel.unanswered());
    layout.draw(arrays, scene.curves, picked(), canAsk, widths.get(layout.node));
    if (isDrawn) return;
    isDrawn = true;
    pattern.draw(scene, picked(), widths.get(pattern.node));
    weights.draw(scene, picked(), widths.get(weights.node));
    legend.draw(scene, picked());
    setText(notice, scene.problem || scene.warning);
    notice.classList.toggle("failed", Boolean(scene.problem));
    setText(failures, headline(scene));
    const hasMoves = Object.values(scene.arrays).some((array) => array.moves);
    reset.hidden = !canAsk || !(hasMoves || scene.problem);
    download.hidden = !canAsk || !picked();
    const isComing = channel.unanswered().some(({ kind }) => kind === "download");
    const what = isComing ? "waiting for Python…" : picked()?.name;
    setText(download, `Download weights (CSV): ${what}`);
  }

  reset.addEventListener("click", () => send({ kind: "reset" }));
  download.addEventListener("click", (event) => {
    event.preventDefault();
    event.stopPropagation();
    send({ kind: "download", curve: picked().key });
  });
  const resizes = new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries) {
      if (contentRect.width !== widths.get(target)) drawSoon();
      widths.set(target, contentRect.width);
    }
  });
  parent.append(node);
  for (const part of [layout, pattern, weights]) resizes.observe(part.node);

  return {
    show,
    send,
    unanswered: channel.unanswered,
    /** Take away what needs Python: the handles, the reset and the download. */
    withoutPython() {
      canAsk = false;
      drawSoon();
    },
    close() {
      resizes.disconnect();
      clearTimeout(pause);
    },
  };
}
