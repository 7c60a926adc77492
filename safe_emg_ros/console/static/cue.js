// The scrolling cue: a lane for each joint that moves, with the next three seconds to the right.

import { clamp, colour, font, surface } from "./dom.js";
import { directions, shareOf } from "./pose.js";

const [BEHIND, AHEAD] = [0.3, 3.12]; // seconds
const [AXIS, LABELS] = [30, 150]; // pixels

export function cueAt(cue, name, time) {
  const path = cue?.paths[name];
  if (!Array.isArray(path)) return 0;
  const place = clamp(time * cue.rate, 0, path.length - 1);
  const before = Math.floor(place);
  return path[before] + (path[Math.ceil(place)] - path[before]) * (place - before);
}

export const promptAt = (cue, time) => cue.prompts.findLast(({ start }) => start <= time);

function write(pen, text, x, y, pixels, fill, align = "left", widest = undefined) {
  Object.assign(pen, { font: font(pixels, 600), fillStyle: fill, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y, widest);
}

function disc(pen, x, y, radius, fill, edge) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: 4 });
  pen.fill();
  pen.stroke();
}

function drawLane({ pen, width, xOf }, { name, ends, shareAt, measured }, top, height, time) {
  const size = clamp(height / 11, 7, 18);
  const yOf = (share) => top + height - 1.5 * size - share * (height - 3 * size);
  Object.assign(pen, { lineWidth: size, lineCap: "round", lineJoin: "round" });
  for (const [from, to, stroke] of [[-BEHIND, 0, colour.line], [0, AHEAD, colour.accent]]) {
    pen.beginPath();
    // On a grid that moves with the cue, or its corners would shimmer.
    pen.moveTo(xOf(from), yOf(shareAt(time + from)));
    for (let step = Math.ceil((time + from) * 30); step < (time + to) * 30; step++) {
      pen.lineTo(xOf(step / 30 - time), yOf(shareAt(step / 30)));
    }
    pen.lineTo(xOf(to), yOf(shareAt(time + to)));
    pen.strokeStyle = stroke;
    pen.stroke();
  }
  disc(pen, xOf(0), yOf(shareAt(time)), 1.25 * size, colour.text, colour.card);
  if (measured != null) disc(pen, xOf(0), yOf(measured), 1.5 * size, "transparent", colour.warning);
  const room = LABELS - 30;
  write(pen, name, 16, top + height / 2, clamp(height / 5, 18, 32), colour.text, "left", room);
  if (height > 90) {
    write(pen, `↑ ${ends.high}`, 16, top + 20, 19, colour.muted, "left", room);
    write(pen, `↓ ${ends.low}`, 16, top + height - 20, 19, colour.muted, "left", room);
  }
  pen.fillStyle = colour.line;
  pen.fillRect(0, top + height, width, 1);
}

function lanesOf(cue, joints) {
  const moving = joints.filter(({ name }) => Object.hasOwn(cue.paths, name));
  if (moving.length) {
    return moving.map((joint) => ({
      name: joint.name,
      ends: directions(joint.name),
      shareAt: (time) => shareOf(joint, cueAt(cue, joint.name, time)),
      measured: joint.measured == null ? null : shareOf(joint, joint.measured),
    }));
  }
  const effortAt = (time) => (time < cue.seconds && promptAt(cue, time)?.effort) || 0;
  return [{ name: "effort", ends: { low: "relax", high: "strong" }, shareAt: effortAt }];
}

export function drawCue(canvas, cue, joints, time) {
  const { pen, width, height } = surface(canvas);
  pen.clearRect(0, 0, width, height);
  if (!cue) return;
  const xOf = (seconds) => LABELS + ((width - LABELS) * (seconds + BEHIND)) / (BEHIND + AHEAD);
  pen.fillStyle = colour.well; // outside the trial
  pen.fillRect(LABELS, 0, Math.max(xOf(-time) - LABELS, 0), height - AXIS);
  pen.fillRect(Math.min(xOf(cue.seconds - time), width), 0, width, height - AXIS);
  for (const second of [0, 1, 2, 3]) {
    pen.fillStyle = second ? colour.line : colour.text;
    pen.fillRect(xOf(second) - 1, 0, second ? 1 : 3, height - AXIS);
    write(pen, second ? `${second} s` : "now", xOf(second), height - AXIS / 2, 16, colour.muted, "center");
  }
  const lanes = lanesOf(cue, joints);
  const each = (height - AXIS) / lanes.length;
  lanes.forEach((lane, number) => drawLane({ pen, width, xOf }, lane, number * each, each, time));
}
