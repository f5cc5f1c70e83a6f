// The amplitudes and the phases of the picked array's weights, against the element's number.
import { createPicture, drawAxes, multiples, pathThrough, roundStep } from "./axes.js";
import { html, styleOf, svg } from "./dom.js";

export function createWeights() {
  const amplitude = createPicture({ role: "img", "aria-label": "The amplitudes" });
  const phase = createPicture({ role: "img", "aria-label": "The phases" });
  const node = html("div", { class: "weights" }, amplitude.node, phase.node);

  function draw(scene, picked, width) {
    const curves = scene.curves.filter((curve) => curve.array === picked?.array);
    const count = Math.max(2, ...curves.map((curve) => curve.amplitudes.length));
    const range = [0.5, count + 0.5];
    const ticks = multiples(range, roundStep(Math.max(1, (24 * count) / width)));

    function plot(picture, height, label, up, key) {
      const { x, y } = drawAxes(picture, width, height, { range, ticks, label }, up);
      for (const curve of curves) {
        const points = curve[key].map((value, index) => [x(index + 1), y(value)]);
        const look = styleOf(curve);
        const r = (count > 24 ? 2 : 3) + (curve === curves[0] ? 1 : 0); // so that equals both show
        if (key === "amplitudes") {
          picture.data.append(svg("path", { class: `join ${look}`, d: pathThrough(points) }));
        }
        for (const [cx, cy] of points) {
          picture.data.append(svg("circle", { class: `dot ${look}`, cx, cy, r }));
        }
      }
    }

    const sizes = { range: [0, 1.1], ticks: [0, 0.5, 1], label: "amplitude" };
    const angles = { range: [-200, 200], ticks: [-180, 0, 180], label: "phase (°)" };
    plot(amplitude, 125, "", sizes, "amplitudes");
    plot(phase, 160, "element", angles, "phases_deg");
  }

  return { node, draw };
}
