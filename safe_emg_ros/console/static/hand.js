// Draws a pose as the wearer sees their own raised hand: from the thumb's side, a little in front.

import { colour, font, surface } from "./dom.js";
import { spokenPose } from "./pose.js";
import { skeleton, turned } from "./skeleton.js";

const TURN = 0.8;
const TILT = 0.16;
const SHELL = ["#ffffff", "#dbe3ec", "#8494a8"];
const TIP = ["#a5fff3", "#3ad0c0", "#17796f"];
const RUBBER = ["#56657a", "#344052", "#1c2532"];
const FOREARM = [[[0, -2.9, 0], 2.35], [[0, -14, 0], 3.3]];
const WRIST = [[[0, -0.4, 0], 2.05]];

/** The outline of some circles, as points on their convex hull. */
function outline(circles) {
  const path = new Path2D();
  for (let step = 0; step < 40; step++) {
    const [dx, dy] = [Math.cos((step * Math.PI) / 20), Math.sin((step * Math.PI) / 20)];
    const reach = ({ x, y, r }) => x * dx + y * dy + r;
    const { x, y, r } = circles.reduce((far, one) => (reach(one) > reach(far) ? one : far));
    path.lineTo(x + r * dx, y + r * dy);
  }
  path.closePath();
  return path;
}

/** Lit from the upper left, across the line from the first circle to `end`. */
function shading(pen, circles, end, shades) {
  const length = Math.hypot(end.x - circles[0].x, end.y - circles[0].y);
  let [dx, dy] = length > 1 ? [(end.y - circles[0].y) / length, (circles[0].x - end.x) / length] : [0.8, 0.6];
  if (dx + 0.6 * dy < 0) [dx, dy] = [-dx, -dy];
  const near = Math.min(...circles.map(({ x, y, r }) => x * dx + y * dy - r));
  const far = Math.max(...circles.map(({ x, y, r }) => x * dx + y * dy + r));
  const gradient = pen.createLinearGradient(near * dx, near * dy, far * dx, far * dy);
  [[0, 1], [0.25, 0], [0.6, 1], [1, 2]].forEach(([at, shade]) => gradient.addColorStop(at, shades[shade]));
  return gradient;
}

/** The solids of a pose, from the furthest to the nearest. */
function solids(pose, toScreen) {
  const view = (point) => turned(turned(point, 0, 2, TURN + pose.pronation), 1, 2, TILT);
  const project = (balls) => balls.map(([point, radius]) => toScreen(view(point), radius));
  const solid = (circles, shades, lift = 0, end = circles.at(-1)) => {
    const depth = circles.reduce((sum, { z }) => sum + z, 0) / circles.length + lift;
    return { circles, shades, depth, end };
  };
  const { digits, palm, pad, back, normal } = skeleton(pose);
  const facing = view(normal)[2];
  const slab = project(palm);
  // The digits curl toward the palm's front, so the side that is seen says which hides which.
  const body = solid(slab, SHELL, -7 * facing, slab[4]);
  const parts = [body];
  if (Math.abs(facing) > 0.25) {
    const plate = project(facing > 0 ? pad : back);
    parts.push({ ...solid(plate, facing > 0 ? RUBBER : SHELL, 0, plate[4]), depth: body.depth + 0.001 });
  }
  for (const balls of digits.map(project)) {
    for (let bone = 0; bone < 3; bone++) {
      parts.push(solid(balls.slice(bone, bone + 2), bone === 2 ? TIP : SHELL, 0.05 * bone));
    }
  }
  parts.sort((one, other) => one.depth - other.depth);
  return [solid(project(WRIST), RUBBER), solid(project(FOREARM), SHELL), ...parts];
}

/** With no `pose` the hand is a faint shape, which cannot be taken for a live one. */
export function drawHand(canvas, pose, side, { target = null } = {}) {
  const { pen, width, height } = surface(canvas);
  const scale = Math.min(width / 30, height / 28);
  const mirror = side === "left" ? -1 : 1;
  const toScreen = ([x, y, z], radius) => ({
    x: width / 2 + mirror * (x + 0.5) * scale,
    y: height - (7.5 + y) * scale - Math.min(Math.max(height - 28 * scale, 0) / 2, 4 * scale),
    r: radius * scale,
    z,
  });
  const silhouette = (shape, fill, edge) => {
    const paths = solids(shape, toScreen).map(({ circles }) => outline(circles));
    Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: 5 });
    paths.forEach((path) => pen.stroke(path));
    paths.forEach((path) => pen.fill(path));
  };
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = "round";
  if (target) silhouette(target, "#3a3320", colour.warning);
  if (!pose) return silhouette(spokenPose("relax"), colour.card, colour.line);
  Object.assign(pen, { strokeStyle: "#1c2532", lineWidth: Math.max(0.09 * scale, 1) });
  for (const { circles, shades, end } of solids(pose, toScreen)) {
    const path = outline(circles);
    pen.fillStyle = shading(pen, circles, end, shades);
    pen.fill(path);
    pen.stroke(path);
  }
  Object.assign(pen, { fillStyle: colour.muted, font: font(14) });
  pen.fillText(pose.note.length > 70 ? `${pose.note.slice(0, 70)}…` : pose.note, 14, 24, width - 28);
}
