// Plain axes in SVG. All sizes are in CSS pixels, so that text keeps its size on a phone.
import { svg, typeset } from "./dom.js";

export const MARGIN = { left: 50, right: 14, top: 8, bottom: 34 };
const LEAST_DETOUR = 0.001; // pixels that a point must add to the length of its path

/** Return a linear map from data to pixels; its `invert` maps back. */
function linear([low, high], [first, last]) {
  const slope = (last - first) / (high - low);
  const map = (value) => first + slope * (value - low);
  map.invert = (pixel) => low + (pixel - first) / slope;
  return map;
}

/** Return the least of 1, 2 and 5 times a power of ten that is not below `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}

/** Return the multiples of `step` within a range. */
export function multiples([low, high], step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, n) => Number(((first + n) * step).toPrecision(12)));
}

/**
 * Return an SVG picture whose `data` lies over a backdrop. Text is slow to set, so the backdrop is
 * drawn again only if its `settings` differ.
 */
export function createPicture(attributes) {
  const backdrop = svg("g");
  const data = svg("g");
  const node = svg("svg", attributes, backdrop, data);
  let drawn;

  function drawBackdrop(height, settings, parts) {
    const wanted = JSON.stringify([height, settings]);
    if (wanted === drawn) return;
    drawn = wanted;
    node.setAttribute("height", height);
    backdrop.replaceChildren(...parts());
  }

  return { node, data, drawBackdrop };
}

/**
 * Draw empty axes in a picture, and return the maps from data to pixels. `across` and `up` each
 * have a range, a label, and ticks that count from their `zero`. Without a label, `across` has no
 * numbers.
 */
export function drawAxes(picture, width, height, across, up) {
  const { left, top } = MARGIN;
  const right = width - MARGIN.right;
  const bottom = height - (across.label ? MARGIN.bottom : MARGIN.top);
  const x = linear(across.range, [left, right]);
  const y = linear(up.range, [bottom, top]);

  function parts() {
    const xOf = (tick) => x(tick + (across.zero ?? 0));
    const yOf = (tick) => y(tick + (up.zero ?? 0));
    const grid = [
      ...across.ticks.map((tick) => `M${xOf(tick)} ${top}V${bottom}`),
      ...up.ticks.map((tick) => `M${left} ${yOf(tick)}H${right}`),
    ];
    const xNumber = (tick) =>
      svg("text", { class: "x-tick", x: xOf(tick), y: bottom + 14 }, typeset(tick));
    const yNumber = (tick) =>
      svg("text", { class: "y-tick", x: left - 5, y: yOf(tick) }, typeset(tick));
    return [
      svg("path", { class: "grid", d: grid.join("") }),
      svg("path", { class: "frame", d: `M${left} ${top}V${bottom}H${right}` }),
      svg("text", { x: (left + right) / 2, y: height - 4 }, across.label),
      svg("text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, up.label),
      ...(across.label ? across.ticks.map(xNumber) : []),
      ...up.ticks.map(yNumber),
    ];
  }

  picture.drawBackdrop(height, [width, across, up], parts);
  picture.data.replaceChildren();
  return { x, y };
}

/** Return the path through [x, y] pixels, without the points that only make it slow to paint. */
export function pathThrough(points) {
  const kept = [points[0]];
  for (let n = 1; n < points.length - 1; n++) {
    const [[x0, y0], [x1, y1], [x2, y2]] = [kept.at(-1), points[n], points[n + 1]];
    const detour = Math.hypot(x1 - x0, y1 - y0) + Math.hypot(x2 - x1, y2 - y1);
    if (detour - Math.hypot(x2 - x0, y2 - y0) > LEAST_DETOUR) kept.push(points[n]);
  }
  kept.push(points.at(-1));
  return `M${kept.map(([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L")}`;
}
