// Plain axes in SVG. All sizes are in CSS pixels, so that text keeps its size on a phone.
import { svg, typeset } from "./dom.js";

export const MARGIN = { left: 50, right: 14, top: 8, bottom: 34 };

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
 * Size `picture` and draw empty axes in it. Return the maps from data to pixels.
 * `across` and `up` each have a range, ticks and a label; without a label, `across` has no numbers.
 */
export function drawAxes(picture, width, height, across, up) {
  const { left, top } = MARGIN;
  const right = width - MARGIN.right;
  const bottom = height - (across.label ? MARGIN.bottom : MARGIN.top);
  const x = linear(across.range, [left, right]);
  const y = linear(up.range, [bottom, top]);
  const grid = [
    ...across.ticks.map((tick) => `M${x(tick)} ${top}V${bottom}`),
    ...up.ticks.map((tick) => `M${left} ${y(tick)}H${right}`),
  ];
  const turned = `translate(11 ${(top + bottom) / 2}) rotate(-90)`;
  picture.setAttribute("height", height);
  picture.replaceChildren(
    svg("path", { class: "grid", d: grid.join("") }),
    svg("path", { class: "frame", d: `M${left} ${top}V${bottom}H${right}` }),
    svg("text", { transform: turned }, up.label),
    ...up.ticks.map((tick) =>
      svg("text", { class: "y-tick", x: left - 5, y: y(tick) }, typeset(tick)),
    ),
  );
  if (across.label) {
    picture.append(
      svg("text", { x: (left + right) / 2, y: height - 4 }, across.label),
      ...across.ticks.map((tick) =>
        svg("text", { class: "x-tick", x: x(tick), y: bottom + 14 }, typeset(tick)),
      ),
    );
  }
  return { x, y };
}

/** Return the path through [x, y] pixels. */
export function pathThrough(points) {
  return `M${points.map(([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L")}`;
}
