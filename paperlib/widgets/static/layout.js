// The layout, which is also the control: each element of the picked array is a handle.
import { MARGIN, createPicture, drawAxes, multiples, roundStep } from "./axes.js";
import { clamp, fixed, html, setText, styleOf, svg } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const KEY_STEP = 0.01; // wavelengths; ten times that with Shift
const ROOM = 0.25; // wavelengths to drag into, around the elements
const PLOT_HEIGHT = { least: 130, most: 300 };
const TICK_ROOM = { x: 50, y: 24 }; // pixels
const FAR = 100; // wavelengths
const NUMBER_WIDTH = 15; // pixels that an element's number needs

/** Return a range with room around the values: the last one if it will do, so that axes rest. */
function rangeAround(values, last) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = Math.max(ROOM, 0.04 * (high - low), (1 - (high - low)) / 2);
  const holds = last && last[0] <= low - ROOM / 2 && high + ROOM / 2 <= last[1];
  if (holds && last[1] - last[0] <= 1.4 * (high - low + 2 * room)) return last;
  return [low - room, high + room];
}

/** Return an axis. Far from the origin it counts from a nearby point, so that its numbers fit. */
function axisOf(name, range, leastStep) {
  const middle = (range[0] + range[1]) / 2;
  const zero = Math.abs(middle) < FAR ? 0 : Math.round(middle);
  const shifted = range.map((end) => end - zero);
  const ticks = multiples(shifted, roundStep(leastStep));
  const quantity = zero ? `${name} ${zero > 0 ? "−" : "+"} ${Math.abs(zero)}` : name;
  return { range, ticks, zero, label: `${quantity} (wavelengths)` };
}

/**
 * `onMove(array, index, [x, y])` is told how far an element now lies from its place.
 * `redraw()` asks for another call of `draw`.
 */
export function createLayout(onMove, redraw) {
  const picture = createPicture({ "aria-hidden": "true" });
  const handles = html("div", { role: "group", "aria-label": "The layout" });
  const hint = html("p", { class: "hint", "aria-live": "polite" });
  const stage = html("div", { class: "stage" }, picture.node, handles);
  let ranges = {};
  let scales;
  let elements; // of the picked array: their positions, and their moves if they can be dragged
  let array; // its key
  let drag;

  function drawFrame(points, width) {
    const plotWidth = width - MARGIN.left - MARGIN.right;
    if (!drag && points.length) {
      ranges = {
        x: rangeAround(points.map(([x]) => x), ranges.x),
        y: rangeAround(points.map(([, y]) => y), ranges.y),
      };
    }
    // A line's offsets are stretched to be seen. A deep array is drawn to scale.
    const { x = [-2, 2], y = [-0.5, 0.5] } = ranges;
    const depth = y[1] - y[0];
    const toScale = (depth * plotWidth) / (x[1] - x[0]);
    const height = clamp(toScale, PLOT_HEIGHT.least, PLOT_HEIGHT.most);
    const span = Math.max(x[1] - x[0], (depth * plotWidth) / height);
    const across = [(x[0] + x[1] - span) / 2, (x[0] + x[1] + span) / 2];
    scales = drawAxes(
      picture,
      width,
      height + MARGIN.top + MARGIN.bottom,
      axisOf("x", across, (span * TICK_ROOM.x) / plotWidth),
      axisOf("y", y, (depth * TICK_ROOM.y) / height),
    );
    scales.limits = [across, y];
  }

  function pixelOf([x, y]) {
    return [scales.x(x), scales.y(y)];
  }

  function drawDots(positions, look) {
    for (const [cx, cy] of positions.map(pixelOf)) {
      picture.data.append(svg("circle", { class: look, cx, cy, r: 3.5 }));
    }
  }

  /** Tie each moved element to its place. */
  function drawMoves() {
    elements.moves.forEach(([dx, dy], index) => {
      if (!dx && !dy) return;
      const [x, y] = elements.positions[index];
      const d = `M${pixelOf([x, y]).join(" ")}L${pixelOf([x - dx, y - dy]).join(" ")}`;
      picture.data.append(svg("path", { class: "tether", d }));
      drawDots([[x - dx, y - dy]], "place");
    });
  }

  /** Number the elements: above each, or else below it, as far as there is room. */
  function drawNumbers() {
    const taken = [];
    const isFree = ([x, y]) =>
      taken.every(([u, v]) => Math.abs(u - x) >= NUMBER_WIDTH || Math.abs(v - y) >= 11);
    elements.positions.map(pixelOf).forEach(([x, y], index) => {
      const spot = [[x, y - 15], [x, y + 23]].find(isFree);
      if (!spot) return;
      taken.push(spot);
      picture.data.append(svg("text", { class: "number", x: spot[0], y: spot[1] }, index + 1));
    });
  }

  /** The handles outlive a redraw, so that one keeps the focus and the finger. */
  function placeHandles(positions, look) {
    while (handles.children.length > positions.length) handles.lastChild.remove();
    while (handles.children.length < positions.length) {
      const name = `element ${handles.children.length + 1}`;
      handles.append(html("button", { type: "button", "aria-label": name }));
    }
    positions.map(pixelOf).forEach(([x, y], index) => {
      const handle = handles.children[index];
      handle.className = `handle ${look}`;
      handle.style.translate = `${x}px ${y}px`;
    });
  }

  function indexOf(handle) {
    return [...handles.children].indexOf(handle);
  }

  function describe() {
    const index = indexOf(document.activeElement);
    let text = handles.children.length ? "Drag an element, or move it with the arrow keys." : "";
    if (index >= 0) {
      const [x, y] = elements.positions[index];
      text = `Element ${index + 1} is at x = ${fixed(x, 3)}, y = ${fixed(y, 3)}.`;
    }
    setText(hint, text);
  }

  function draw(arrays, curves, picked, canDrag, width) {
    array = picked?.array ?? array; // a drag goes on through a scene that has no design
    elements = arrays[array];
    drawFrame(Object.values(arrays).flatMap(({ positions }) => positions), width);
    const lookOf = (key) => styleOf(curves.find((curve) => curve.array === key));
    const isDraggable = canDrag && Boolean(elements?.moves);
    for (const [key, { positions }] of Object.entries(arrays)) {
      if (key !== array) drawDots(positions, `dot unpicked ${lookOf(key)}`);
      else if (!isDraggable) drawDots(positions, `dot ${lookOf(key)}`);
    }
    if (isDraggable) drawMoves();
    if (elements) drawNumbers();
    placeHandles(isDraggable ? elements.positions : [], elements ? lookOf(array) : "");
    describe();
  }

  function moveBy(index, start, change) {
    const move = start.map((part, axis) => Number((part + change[axis]).toFixed(9)));
    if (elements) elements.moves[index] = move; // the next key may come before the next drawing
    onMove(array, index, move);
  }

  function pointAt(event) {
    const box = stage.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  handles.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || drag) return;
    // Handles overlap where elements are close, so the nearest is meant, not the topmost.
    const from = pointAt(event);
    const distances = elements.positions
      .map(pixelOf)
      .map(([x, y]) => Math.hypot(x - from[0], y - from[1]));
    const nearest = distances.indexOf(Math.min(...distances));
    const topmost = indexOf(event.target);
    const index = distances[topmost] < distances[nearest] + 0.5 ? topmost : nearest;
    const [position, move] = [elements.positions[index], elements.moves[index]];
    drag = { pointer: event.pointerId, index, from, position, move };
    event.preventDefault();
    handles.children[index].focus({ preventScroll: true });
    stage.setPointerCapture(event.pointerId);
  });

  stage.addEventListener("pointermove", (event) => {
    if (event.pointerId !== drag?.pointer) return;
    const to = pointAt(event);
    const change = [scales.x, scales.y].map((scale, axis) => {
      const wanted = scale.invert(to[axis]) - scale.invert(drag.from[axis]);
      const [low, high] = scales.limits[axis].map((limit) => limit - drag.position[axis]);
      return Number(clamp(wanted, low, high).toFixed(3));
    });
    moveBy(drag.index, drag.move, change);
  });

  stage.addEventListener("lostpointercapture", (event) => {
    if (event.target !== stage) return;
    drag = undefined;
    redraw(); // the axes stood still during the drag
  });

  handles.addEventListener("keydown", (event) => {
    const index = indexOf(event.target);
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) {
      const step = event.shiftKey ? 10 * KEY_STEP : KEY_STEP;
      moveBy(index, elements.moves[index], ARROWS[event.key].map((way) => way * step));
    } else if (event.key === "Home") {
      moveBy(index, [0, 0], [0, 0]);
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  });

  handles.addEventListener("focusin", describe);
  handles.addEventListener("focusout", () => setTimeout(describe));

  return { node: html("div", { class: "layout" }, hint, stage), draw };
}
