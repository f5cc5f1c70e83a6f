// Making elements, and setting numbers in type.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Change a text only if it differs: that spares a layout, and a screen reader's repeating it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Return a text with true minus signs. */
export function typeset(text) {
  return String(text).replace(/(?<!\w)-(?=\d)/g, "−");
}

/** Return a number with so many decimals, and never as −0.0. */
export function fixed(value, decimals) {
  return typeset((Number(value.toFixed(decimals)) + 0).toFixed(decimals));
}

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** Return the CSS classes that give a curve its colour and dashes. */
export function styleOf(curve) {
  const look = curve.array === null ? "reference" : `style${curve.style % 8}`;
  return curve.is_stale ? `${look} stale` : look;
}
