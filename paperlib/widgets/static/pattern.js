// The patterns against azimuth, in plain or polar axes. Pointing at them reads off the picked one.
import { createPicture, drawAxes, multiples, pathThrough, roundStep } from "./axes.js";
import { clamp, fixed, html, setText, styleOf, svg, typeset } from "./dom.js";

const TOP_DB = 2;
const PATTERN_HEIGHT = { narrow: 230, wide: 290 };
const CLOSE_DEG = 0.11; // a sample this near the pointer is read as it is

// Each kind of axes returns `pixel(azimuth, level)`, and `azimuthAt(x, y)` to undo it.

function plainAxes(picture, width, height, scene, levels) {
  const stop = scene.stop_deg;
  const step = stop / (width < 330 ? 4 : 6);
  const levelStep = roundStep((levels[1] - levels[0]) / 8);
  const { x, y } = drawAxes(
    picture,
    width,
    height,
    { range: [0, stop], ticks: multiples([0, stop], step), label: "azimuth θ (degrees)" },
    { range: levels, ticks: multiples(levels, levelStep), label: "level (dB)" },
  );
  return {
    pixel: (azimuth, level) => [x(azimuth), y(clamp(level, ...levels))],
    azimuthAt: (left) => clamp(x.invert(left), 0, stop),
  };
}

function polarAxes(picture, width, height, scene, levels) {
  const isFull = scene.stop_deg > 180;
  const rim = 32; // for the labels
  const radius = Math.min(width / 2 - rim, isFull ? height / 2 - 22 : height - 2 * rim);
  const centre = [width / 2, isFull ? height / 2 : (height + radius) / 2];
  const at = (azimuth, reach) => [
    centre[0] + reach * Math.cos((azimuth * Math.PI) / 180),
    centre[1] - reach * Math.sin((azimuth * Math.PI) / 180),
  ];
  const pixel = (azimuth, level) =>
    at(azimuth, (radius * (clamp(level, ...levels) - levels[0])) / (levels[1] - levels[0]));
  const around = multiples([0, scene.stop_deg], 2);
  const spokes = multiples([0, Math.min(scene.stop_deg, 359)], 30);
  const rings = multiples([levels[0] + 1, 0], 20);
  const grid = [
    ...rings.map((level) => around.map((azimuth) => pixel(azimuth, level))),
    ...spokes.map((azimuth) => [centre, at(azimuth, radius)]),
  ];
  const label = ([x, y], text) => svg("text", { class: "polar-tick", x, y }, text);
  function ringLabel(level) {
    const [x, y] = pixel(0, level);
    return label([x, y + 13], level ? typeset(level) : "0 dB");
  }
  picture.drawBackdrop(height, [width, scene.stop_deg, levels], () => [
    svg("path", { class: "grid", d: grid.map(pathThrough).join("") }),
    ...spokes.map((azimuth) => label(at(azimuth, radius + 15), `${azimuth}°`)),
    // On a full circle, a number at each ring would lie among the lobes.
    ...(isFull ? [label([44, height - 6], "rings: 20 dB")] : rings.map(ringLabel)),
  ]);
  picture.data.replaceChildren();
  function azimuthAt(left, top) {
    const azimuth = (Math.atan2(centre[1] - top, left - centre[0]) * 180) / Math.PI;
    if (isFull || azimuth >= 0) return (azimuth + 360) % 360;
    return azimuth < -90 ? 180 : 0;
  }
  return { pixel, azimuthAt };
}

/** Return [azimuth, level] on a curve: its nearest sample if that is close, or else between two. */
function readingAt({ azimuths_deg: azimuths, levels_db: levels }, azimuth) {
  const found = azimuths.findIndex((sample) => sample >= azimuth);
  const after = found < 0 ? azimuths.length - 1 : Math.max(found, 1);
  const before = after - 1;
  const share = (azimuth - azimuths[before]) / (azimuths[after] - azimuths[before] || 1);
  const nearest = share < 0.5 ? before : after;
  if (Math.abs(azimuths[nearest] - azimuth) < CLOSE_DEG) {
    return [azimuths[nearest], levels[nearest]];
  }
  return [azimuth, levels[before] + share * (levels[after] - levels[before])];
}

export function createPattern() {
  const picture = createPicture({ role: "img", "aria-label": "The patterns", tabindex: 0 });
  const cursor = svg("g", { class: "cursor" });
  const readout = html("p", { class: "hint readout", "aria-live": "polite" });
  const node = html("div", { class: "pattern" }, readout, picture.node);
  let scene;
  let picked;
  let axes;
  let pointed; // the azimuth that the reader points at

  function drawCursor() {
    cursor.replaceChildren();
    let text = picked ? "Point at the pattern to read its level." : "";
    if (picked && pointed !== undefined) {
      const [azimuth, level] = readingAt(picked, Math.min(pointed, scene.stop_deg));
      const [cx, cy] = axes.pixel(azimuth, level);
      const line = [axes.pixel(azimuth, -Infinity), axes.pixel(azimuth, Infinity)];
      cursor.append(
        svg("path", { d: pathThrough(line) }),
        svg("circle", { class: `dot ${styleOf(picked)}`, cx, cy, r: 4 }),
      );
      const height = level < scene.floor_db ? `below ${fixed(scene.floor_db, 0)}` : fixed(level, 1);
      text = `θ = ${fixed(azimuth, 1)}°: ${height} dB (${picked.name})`;
    }
    setText(readout, text);
  }

  function draw(newScene, newPicked, width) {
    scene = newScene;
    picked = newPicked;
    const height = width < 400 ? PATTERN_HEIGHT.narrow : PATTERN_HEIGHT.wide;
    // A lobe may stand above the main one, and must not be cut off.
    const highest = Math.max(0, ...scene.curves.map((curve) => Math.max(...curve.levels_db)));
    const levels = [scene.floor_db, Math.round(highest) + TOP_DB];
    axes = (scene.polar ? polarAxes : plainAxes)(picture, width, height, scene, levels);
    if (scene.target_db !== null) {
      const along = multiples([0, scene.stop_deg], 2);
      const d = pathThrough(along.map((azimuth) => axes.pixel(azimuth, scene.target_db)));
      picture.data.append(svg("path", { class: "target", d }));
    }
    const references = scene.curves.filter((curve) => curve.array === null);
    for (const curve of new Set([...references, ...scene.curves])) {
      const points = curve.levels_db.map((level, n) => axes.pixel(curve.azimuths_deg[n], level));
      const d = pathThrough(points);
      const look = `curve ${styleOf(curve)}${curve === picked ? " picked" : ""}`;
      picture.data.append(svg("path", { class: look, "data-key": curve.key, d }));
    }
    picture.data.append(cursor);
    drawCursor();
  }

  function point(azimuth) {
    pointed = azimuth;
    drawCursor();
  }

  function followPointer(event) {
    const box = picture.node.getBoundingClientRect();
    const azimuth = axes.azimuthAt(event.clientX - box.left, event.clientY - box.top);
    point(Number(azimuth.toFixed(1)));
  }

  picture.node.addEventListener("pointerdown", followPointer);
  picture.node.addEventListener("pointermove", followPointer);
  picture.node.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse") point(undefined); // a finger must lift to let one read
  });
  picture.node.addEventListener("blur", () => point(undefined));
  picture.node.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!way) return;
    event.preventDefault();
    event.stopPropagation();
    point(clamp(Math.round(pointed ?? 90) + way * (event.shiftKey ? 10 : 1), 0, scene.stop_deg));
  });

  return { node, draw };
}
