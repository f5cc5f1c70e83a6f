// The table of figures, whose first column is the legend; and the remarks below it.
import { html, setText, styleOf, svg, typeset } from "./dom.js";

const HEADS = ["peak sidelobe", "beam azimuth", "half-power width", "efficiency", "directivity"];

function legendRow(curve, group, onPick) {
  const stroke = svg("path", { d: "M0 3h28" });
  const sample = svg("svg", { viewBox: "0 0 28 6", "aria-hidden": "true" }, stroke);
  const label = html("label", {}, sample, html("span"));
  if (curve.array !== null) {
    const radio = html("input", { type: "radio", name: group });
    radio.addEventListener("change", () => onPick(curve.key));
    label.prepend(radio);
  }
  const cells = HEADS.map(() => html("td"));
  return html("tr", {}, html("th", { scope: "row" }, label), ...cells);
}

function remarkOn(curve) {
  const words = curve.is_stale ? "Out of date; it follows when you pause." : curve.remark;
  const failure = curve.is_stale ? "" : curve.failure;
  const look = failure ? { class: "failed" } : {};
  const head = html("b", look, `${curve.name}: ${failure}`.trim());
  return html("p", {}, head, ` ${typeset(words)}`);
}

/** `onPick(key)` is told which curve the reader has picked. */
export function createLegend(onPick) {
  const group = `paperlib-${Math.random()}`; // a notebook may show several views
  const heads = HEADS.map((head) => html("th", { scope: "col" }, head));
  const body = html("tbody");
  const table = html("table", {}, html("thead", {}, html("tr", {}, html("td"), ...heads)), body);
  const remarks = html("div", { class: "remarks", role: "status" });
  const rows = new Map(); // they outlive a redraw, so that one keeps the focus
  let said;

  function drawRows(curves, picked) {
    for (const [key, row] of rows) {
      if (curves.some((curve) => curve.key === key)) continue;
      row.remove();
      rows.delete(key);
    }
    curves.forEach((curve, place) => {
      if (!rows.has(curve.key)) rows.set(curve.key, legendRow(curve, group, onPick));
      const row = rows.get(curve.key);
      if (body.children[place] !== row) body.insertBefore(row, body.children[place] ?? null);
      row.classList.toggle("stale", curve.is_stale);
      row.classList.toggle("failed", Boolean(curve.failure));
      row.querySelector("path").setAttribute("class", `curve picked ${styleOf(curve)}`);
      setText(row.querySelector("span"), curve.name + (curve.is_stale ? " (out of date)" : ""));
      if (curve.array !== null) row.querySelector("input").checked = curve === picked;
      row.querySelectorAll("td").forEach((cell, column) => {
        setText(cell, typeset(curve.figures[column]));
      });
    });
  }

  function draw(scene, picked) {
    drawRows(scene.curves, picked);
    const lines = [
      ...[scene.why_keep, scene.note].filter(Boolean).map((words) => html("p", {}, words)),
      ...scene.curves.filter((curve) => curve.remark).map(remarkOn),
    ];
    const text = lines.map((line) => line.textContent).join();
    if (text !== said) remarks.replaceChildren(...lines); // a screen reader repeats each change
    said = text;
  }

  // It grows but never shrinks, or a page scrolled to its end would jump under the pointer.
  const content = html("div", {}, table, remarks);
  const node = html("div", { class: "legend" }, content);
  let tallest = { width: 0, height: 0 };
  new ResizeObserver(([{ contentRect: size }]) => {
    if (size.width !== tallest.width || size.height > tallest.height) tallest = size;
    requestAnimationFrame(() => (node.style.minHeight = `${tallest.height}px`));
  }).observe(content);

  return { node, draw };
}
