// The notebook's controls, as plain inputs. Each only reports what the reader does to it: a browser
// rounds a slider's value to its step, so no value is ever read back from one that is untouched.
import { html, typeset } from "../../../paperlib/widgets/static/dom.js";

function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/** Return the nearest notch; but from a key, whose step may be too short, the next one its way. */
function notchFor(notches, wanted, present, isFromKey) {
  const onward = notches.filter((notch) => (notch - present) * (wanted - present) > 0);
  const candidates = isFromKey && onward.length ? onward : notches;
  return candidates.reduce((a, b) => (Math.abs(b - wanted) < Math.abs(a - wanted) ? b : a));
}

// Each kind returns its `nodes`, of which the first is the input, and `show(state)`.
const CONTROL_KINDS = {
  range(control, report, notchesNow) {
    const input = html("input", { type: "range", step: control.step });
    const readout = html("b", { "aria-hidden": "true" });
    let present;
    let handle; // where the browser has put it, which may be a rounding of the present value
    let isFromKey = false;
    function show({ min, max, value }) {
      if (min !== undefined) input.min = min;
      if (max !== undefined) input.max = max;
      input.value = present = value;
      handle = input.valueAsNumber;
      readout.textContent = typeset(Number(value.toFixed(4)));
      input.setAttribute("aria-valuetext", readout.textContent);
    }
    input.addEventListener("keydown", () => (isFromKey = true));
    input.addEventListener("pointerdown", () => (isFromKey = false));
    input.addEventListener("input", () => {
      const wanted = input.valueAsNumber;
      if (wanted === handle) return;
      const notches = notchesNow();
      show({ value: notches ? notchFor(notches, wanted, present, isFromKey) : wanted });
      report(present);
    });
    return { nodes: [input, readout], show };
  },

  menu(control, report) {
    const input = html("select");
    input.addEventListener("change", () => report(input.value));
    function show({ options, value }) {
      if (options.length !== input.length) {
        input.replaceChildren(...options.map((name) => html("option", { value: name }, name)));
      }
      input.value = value;
    }
    return { nodes: [input], show };
  },

  checkbox(control, report) {
    const input = html("input", { type: "checkbox" });
    input.addEventListener("change", () => report(input.checked));
    return { nodes: [input], show: ({ value }) => (input.checked = value) };
  },

  number(control, report) {
    const input = html("input", { type: "number", step: "any" });
    input.addEventListener("input", () => report(input.valueAsNumber || 0));
    return { nodes: [input], show: ({ value }) => (input.value = value) };
  },

  text(control, report) {
    const { placeholder } = control;
    const input = html("textarea", { rows: 2, placeholder, spellcheck: false });
    input.addEventListener("input", () => report(input.value));
    return { nodes: [input], show: ({ value }) => (input.value = value) };
  },

  file(control, report) {
    const input = html("input", { type: "file" });
    input.addEventListener("change", async () => {
      const [file] = input.files;
      if (!file) return;
      report({ name: file.name, content: await base64Of(file) });
      input.value = ""; // so that the same file can be chosen again, once it is mended
    });
    return { nodes: [input], show() {} };
  },
};

/**
 * `onSet(name, value)` is told of each change. Until `goLive` is called, a slider with stored
 * states moves only between those.
 */
export function createControls({ controls, notches }, onSet) {
  const node = html("div", { class: "controls" });
  const switches = html("div", { class: "switches" });
  const made = {};
  let isLive = false;
  for (const [name, control] of Object.entries(controls)) {
    const report = (value) => onSet(name, value);
    const notchesNow = () => (isLive ? undefined : notches[name]);
    made[name] = CONTROL_KINDS[control.kind](control, report, notchesNow);
    made[name].show(control);
    const [input] = made[name].nodes;
    const label = control.needs_jupyter ? `${control.label} (needs Jupyter)` : control.label;
    Object.assign(input, { name, disabled: Boolean(control.needs_jupyter) });
    input.setAttribute("aria-label", label);
    input.setAttribute("autocomplete", "off");
    const field = html("label", { class: "control" }, html("span", {}, label), ...made[name].nodes);
    (control.kind === "checkbox" ? switches : node).append(field);
  }
  if (switches.children.length) node.append(switches);

  return {
    node,
    show: (name, state) => made[name].show(state),
    goLive: () => (isLive = true),
    /** Disable every choice that has no stored state. */
    keepToStored() {
      for (const [name, { nodes: [input] }] of Object.entries(made)) {
        input.disabled = !(name in notches);
        for (const option of input.options ?? []) {
          option.disabled = !notches[name]?.includes(option.value);
        }
      }
    },
  };
}
