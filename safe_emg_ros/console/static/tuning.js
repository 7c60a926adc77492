// A control for each parameter that the actuator says can change. It shows what is in force.

import { $, make, rebuild, sentence, set } from "./dom.js";

const FIRST = ["gain", "joint_gain", "deadband", "smoothing", "rest", "rest_effort"];
const STEPS = 200;
const HELD_MS = 1000; // for which a control that was just moved is not moved back

function rank({ name }) {
  const place = FIRST.indexOf(name.split(".")[0]);
  return place < 0 ? FIRST.length : place;
}

function label(name) {
  const [group, joint] = name.split(/\.(.*)/);
  return joint ? `${sentence(group.replace("joint_", ""))}: ${joint}` : sentence(group.replaceAll("_", " "));
}

/** Wide ranges give most of the slider to their low end, where the useful values are. */
function curve({ low, high }) {
  const power = high - low >= 1000 ? 8 : high - low >= 5 ? 3 : 1;
  return {
    toValue: (step) => Number((low + (high - low) * (step / STEPS) ** power).toPrecision(2)),
    toStep: (value) => Math.round(STEPS * ((value - low) / (high - low)) ** (1 / power)),
  };
}

/** Each kind gives its inputs, and a function that shows a value in them. */
function inputsFor(parameter, send) {
  const { name, value, choices, low, high } = parameter;
  if (choices) {
    const select = make("select", { name }, ...choices.map((one) => make("option", {}, one)));
    select.onchange = () => send(select.value);
    return [[select], (now) => set(select, { value: now })];
  }
  if (typeof value === "boolean") {
    const box = make("input", { name, type: "checkbox", onchange: () => send(box.checked) });
    return [[box], (now) => set(box, { checked: now })];
  }
  const isNumber = typeof value === "number";
  const field = make("input", { name, type: isNumber ? "number" : "text", step: "any", placeholder: "automatic" });
  field.onchange = () => {
    const words = field.value.split(/[\s,]+/).filter(Boolean);
    const numbers = words.map(Number);
    send(!words.length || numbers.some(Number.isNaN) ? field.value : isNumber ? numbers[0] : numbers);
    field.blur();
  };
  const showField = (now) => document.activeElement !== field && set(field, { value: [now].flat().join(", ") });
  if (!isNumber || low === undefined) return [[field], showField];
  const { toValue, toStep } = curve(parameter);
  const slider = make("input", { type: "range", max: STEPS, ariaLabel: label(name) });
  slider.oninput = () => {
    const wanted = Math.min(Math.max(toValue(slider.value), low), high);
    field.value = wanted;
    send(wanted);
  };
  let shown = null;
  const show = (now) => {
    showField(now);
    // Several steps may round to one value, and an arrow key must get past them.
    if (shown !== now || toValue(slider.value) !== now) set(slider, { value: String(toStep(now)) });
    shown = now;
  };
  return [[field, slider], show];
}

export class Tuning {
  #controls = new Map();

  constructor(link) {
    this.link = link;
    $("save").onclick = () => link.act("save");
  }

  draw({ tuning, saved }) {
    const parameters = [...(tuning ?? [])].sort((one, other) => rank(one) - rank(other));
    rebuild($("sliders"), parameters.map(({ name }) => name), () => parameters.map((one) => this.#row(one)));
    for (const { name, value } of parameters) {
      const { show, movedAt } = this.#controls.get(name);
      if (performance.now() - movedAt > HELD_MS) show(value);
    }
    set("save", { disabled: !tuning });
    rebuild($("saved"), saved, () => (saved ? ["Saved. Next time, add ", make("code", {}, saved)] : []));
  }

  #row(parameter) {
    const { name, description } = parameter;
    const [[field, ...slider], show] = inputsFor(parameter, (value) => {
      this.#controls.get(name).movedAt = performance.now();
      this.link.act("set", { name, value });
    });
    this.#controls.set(name, { show, movedAt: -Infinity });
    const heading = make("label", {}, make("b", {}, label(name)), field);
    return make("div", {}, heading, ...slider, make("p", { className: "muted" }, description));
  }
}
