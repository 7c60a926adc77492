import { $, colour, icon, make, rebuild, say, sentence, set, surface, terms } from "./dom.js";
import { Traces } from "./traces.js";

const ADVICE = "Move your fingers and wrist: each trace should swell with its muscle";
const toneOf = (verdict) => (!verdict ? "unknown" : !verdict.usable ? "bad" : verdict.kind === "ok" ? "good" : "warning");

export class Signals {
  traces = new Traces();
  #chosen = 0;
  #plots = [];
  #layout = "";

  constructor(link) {
    $("accept").onclick = () => link.act("go");
  }

  draw({ stream, verdicts, link, scene }) {
    const names = stream?.channels ?? [];
    const judged = stream && verdicts?.length === names.length ? verdicts : [];
    const usable = judged.filter((verdict) => verdict.usable).length;
    const count = judged.length ? `${usable} of ${names.length} electrodes are usable` : `${names.length} electrodes`;
    const isSending = stream || (link && !link.trouble);
    say("signals-title", stream ? count : isSending ? "Listening…" : "No signal");
    say("signals-advice", isSending ? ADVICE : scene?.status || link?.trouble || "Nothing is coming from a device.");
    const scale = `${this.traces.enveloped ? "0 to " : "±"}${this.traces.scale} in the device's units`;
    say("scale", stream && this.traces.scale ? `4 s, ${scale}` : "");
    const go = scene?.checking && scene.keys.go;
    set("accept", { hidden: !go, textContent: go ? sentence(go) : "" });
    const figures = [["Rate", stream ? `${stream.rate} Hz` : "–"], ...(link?.figures ?? [])];
    rebuild($("figures"), figures, terms);
    say("link-trouble", sentence(link?.trouble ?? ""));

    this.#drawCells(names, judged);
    this.#drawRemedies(judged);
    this.#drawTraces(names, judged);
  }

  #drawCells(names, judged) {
    const grid = $("electrodes");
    const columns = [[8, 1], [24, 2], [48, 4], [160, 8], [Infinity, 16]].find(([most]) => names.length <= most)[1];
    const cell = (name, channel) =>
      make(
        "button",
        { title: name, onclick: () => (this.#chosen = channel) },
        make("b", {}, name),
        make("span", { className: "verdict" }),
        make("span", { className: "plot" }),
      );
    if (rebuild(grid, names, () => names.map(cell))) {
      grid.style.setProperty("--columns", columns);
      grid.className = columns > 2 ? "dense" : "";
      this.#chosen = 0;
    }
    [...grid.children].forEach((button, channel) => {
      const [tone, kind] = [toneOf(judged[channel]), judged[channel]?.kind ?? ""];
      set(button, { className: tone, ariaPressed: String(channel === this.#chosen) });
      rebuild(button.children[1], tone + kind, () => (kind ? [icon(tone), make("span", {}, kind)] : []));
    });
    say("chosen-name", names[this.#chosen] ?? "Close-up");
  }

  #drawRemedies(judged) {
    const faults = judged.filter(({ kind }) => kind !== "ok").sort((one, other) => one.usable - other.usable);
    const row = (verdict) =>
      make(
        "li",
        {},
        icon(toneOf(verdict)),
        make("b", {}, `${verdict.name}: ${verdict.kind}`),
        make("p", { className: "muted" }, sentence(verdict.detail)),
      );
    const nothing = make("li", { className: "muted plain" }, judged.length ? "Nothing. All are sound." : "Not judged yet.");
    rebuild($("remedies"), [faults, judged.length], () => (faults.length ? faults.map(row) : [nothing]));
  }

  #drawTraces(names, judged) {
    const { pen, width, height, resized } = surface($("traces"));
    const tones = names.map((_, channel) => toneOf(judged[channel]));
    const layout = JSON.stringify([names, tones, this.#chosen, $("electrodes").offsetTop, $("chosen-trace").offsetTop]);
    const afresh = resized || layout !== this.#layout;
    if (afresh) {
      const origin = $("traces").getBoundingClientRect();
      const plot = (element, channel) => {
        const box = element.getBoundingClientRect();
        const [x, y, width, height] = [box.x - origin.x, box.y - origin.y, box.width, box.height].map(Math.round);
        const tint = ["bad", "warning"].includes(tones[channel]) ? colour[tones[channel]] : colour.accent;
        return { channel, tint, x, y, width, height };
      };
      this.#plots = [...$("electrodes").querySelectorAll(".plot")].map(plot);
      if (names.length) this.#plots.push(plot($("chosen-trace"), this.#chosen));
      this.#layout = layout;
      pen.clearRect(0, 0, width, height);
    }
    this.traces.draw(pen, this.#plots, afresh);
  }
}
