// The hand's state and its buttons, under every view.

import { $, reveal, say, set } from "./dom.js";

const ICONS = {
  active: "play",
  disabled: "square",
  interrupted: "pause",
  waiting: "warning",
  emergency: "octagon",
  absent: "unknown",
};
const UNKNOWN = { kind: "absent", headline: "Unknown", tone: "", reason: "The hand's state cannot be seen from here." };
const STOP_KEYS = { " ": "stop", x: "emergency_stop", escape: "emergency_stop" };

export class Controls {
  constructor(link) {
    this.link = link;
    for (const action of ["enable", "reset", "stop", "emergency_stop"]) {
      $(action).onclick = () => {
        link.act(action);
        $(action).blur(); // or a later Enter would press it again
      };
    }
    // A click comes only once the finger lifts.
    for (const action of ["stop", "emergency_stop"]) {
      $(action).onpointerdown = () => link.act(action);
    }
    // Space must not also press whichever button has the focus.
    document.addEventListener("keyup", (event) => {
      if (event.key === " " && !$("controls").hidden) event.preventDefault();
    });
  }

  /** These keys work wherever the focus is. */
  stopOn(key, event) {
    if ($("controls").hidden || !STOP_KEYS[key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.link.act(STOP_KEYS[key]);
  }

  draw({ state = null }, offered) {
    const { kind, headline, tone, reason } = state ?? UNKNOWN;
    set("controls", { hidden: !offered, className: tone });
    set($("state").querySelector("use").href, { baseVal: `#icon-${tone === "alarm" ? "warning" : ICONS[kind]}` });
    say("headline", headline);
    say("reason", reason);
    set("enable", { hidden: kind === "emergency", disabled: tone === "alarm" || !["disabled", "waiting"].includes(kind) });
    reveal("reset", kind === "emergency");
  }
}
