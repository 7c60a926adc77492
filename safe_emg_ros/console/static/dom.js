// Names and texts come from devices and files, so they only ever enter the page as text nodes.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.setAttribute("class", `icon ${name}`);
  use.setAttribute("href", `#icon-${name}`);
  svg.append(use);
  return svg;
}

/** Assign only what differs: this runs for every frame, and an assignment costs a layout. */
export function set(target, properties) {
  const element = typeof target === "string" ? $(target) : target;
  for (const [name, value] of Object.entries(properties)) {
    if (element[name] !== value) element[name] = value;
  }
}

export const say = (target, text) => set(target, { textContent: text });
export const reveal = (target, shown) => set(target, { hidden: !shown });

const builtFrom = new WeakMap();

/** Give `element` the children that `build` makes, whenever `source` has changed. */
export function rebuild(element, source, build) {
  const key = JSON.stringify(source ?? null);
  if (builtFrom.get(element) === key) return false;
  builtFrom.set(element, key);
  element.replaceChildren(...build(source));
  return true;
}

export const terms = (pairs) =>
  pairs.map(([label, value]) => make("div", {}, make("dt", {}, label), make("dd", {}, value)));

/** A canvas at the screen's resolution, drawn on in CSS pixels. */
export function surface(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  const size = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
  const resized = canvas.width !== size.width || canvas.height !== size.height;
  set(canvas, size);
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  return { pen, width, height, resized };
}

const style = getComputedStyle(document.documentElement);
export const colour = Object.fromEntries(
  ["text", "muted", "line", "card", "well", "accent", "good", "warning", "bad"].map((name) => [
    name,
    style.getPropertyValue(`--${name}`),
  ]),
);
export const font = (pixels, weight = 400) => `${weight} ${pixels}px ${style.fontFamily}`;

export const clamp = (value, low = 0, high = 1) => Math.min(Math.max(value, low), high);
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Settings are a convenience, and some browsers refuse to store any. */
export function remembered(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(name, value);
    return localStorage.getItem(name);
  } catch {
    return null;
  }
}
