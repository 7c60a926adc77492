// A track for each joint: where it is, where it is told to go, and any target.

import { make, rebuild, say, set } from "./dom.js";
import { directions, shareOf } from "./pose.js";

const MOVING = 0.15; // rad/s

function row(name) {
  const { low, high } = directions(name);
  const part = (className, ...children) => make("span", { className }, ...children);
  return make(
    "div",
    {},
    make("p", {}, make("b", {}, name), make("output")),
    part("track", part("zone"), part("neutral"), part("marker")),
    make("p", { className: "ends" }, part("", low), part("", high)),
  );
}

export function drawTracks(element, joints) {
  rebuild(element, joints.map(({ name }) => name), (names) => names.map(row));
  element.classList.toggle("many", joints.length > 4);
  joints.forEach((joint, number) => {
    const { position, neutral, command = 0, target, tolerance } = joint;
    const line = element.children[number];
    const [zone, rest, marker] = line.children[1].children;
    const place = (angle) => `${(100 * shareOf(joint, angle)).toFixed(1)}%`;
    const inside = Math.abs(position - target) <= tolerance;
    say(line.querySelector("output"), `${Math.round((position * 180) / Math.PI) || 0}°`);
    marker.style.left = place(position);
    say(marker, inside ? "✓" : Math.abs(command) < MOVING ? "" : command > 0 ? "›" : "‹");
    set(rest, { hidden: neutral === undefined });
    rest.style.left = place(neutral ?? 0);
    set(zone, { hidden: target === undefined, className: inside ? "zone inside" : "zone" });
    if (target !== undefined) {
      zone.style.left = place(target - tolerance);
      zone.style.right = `calc(100% - ${place(target + tolerance)})`;
    }
  });
}
