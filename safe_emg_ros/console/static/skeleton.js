// A right hand in centimetres: x toward the thumb, y along the forearm, z out of the palm.

// The knuckle, the bones' lengths, the radius and the spread of an open hand.
const FINGERS = [
  [[2.9, 9.3, 0], [4.0, 2.5, 1.7], 0.98, 0.16],
  [[0.9, 9.7, 0], [4.4, 2.8, 1.8], 1.0, 0.02],
  [[-1.1, 9.3, 0], [4.1, 2.6, 1.7], 0.95, -0.12],
  [[-2.95, 8.5, 0], [3.2, 2.0, 1.5], 0.86, -0.3],
];
const OPEN = [-0.14, 0.0, 0.0];
const CLOSED = [1.4, 1.6, 0.95];
// Each bone's length, and its direction in an open and in a closed hand.
const THUMB_BASE = [2.3, 2.5, 0.7];
const THUMB = [
  [4.0, [0.8, 0.6, 0.1], [0.35, 0.55, 0.76]],
  [3.0, [0.75, 0.66, -0.05], [-0.25, 0.78, 0.57]],
  [2.1, [0.8, 0.58, -0.15], [-0.88, 0.42, 0.1]],
];
const PALM = [
  [[1.5, 1.7, 0], 1.65], [[-1.5, 1.7, 0], 1.65], [[2.8, 4.8, 0], 1.5], [[-2.9, 4.6, 0], 1.45],
  [[2.9, 8.3, 0], 1.3], [[0.9, 8.8, 0], 1.3], [[-1.1, 8.4, 0], 1.3], [[-2.95, 7.6, 0], 1.2],
];

const along = (from, direction, length) => {
  const scale = length / Math.hypot(...direction);
  return from.map((value, axis) => value + direction[axis] * scale);
};
const mix = (open, closed, share) => open + (closed - open) * share;

/** Turn a point from axis `from` toward axis `to`. */
export function turned(point, from, to, angle) {
  const [cos, sin, result] = [Math.cos(angle), Math.sin(angle), [...point]];
  result[from] = point[from] * cos - point[to] * sin;
  result[to] = point[from] * sin + point[to] * cos;
  return result;
}

function finger([knuckle, lengths, radius, spread], closure) {
  let [point, bend] = [knuckle, 0];
  const balls = [[point, radius]];
  lengths.forEach((length, bone) => {
    bend += mix(OPEN[bone], CLOSED[bone], closure);
    const direction = turned([0, Math.cos(bend), Math.sin(bend)], 1, 0, spread * (1 - closure) ** 2);
    point = along(point, direction, length);
    balls.push([point, radius * (0.93 - 0.07 * bone)]);
  });
  return balls;
}

function thumb(closure) {
  let point = THUMB_BASE;
  const balls = [[point, 1.6]];
  THUMB.forEach(([length, open, closed], bone) => {
    point = along(point, open.map((value, axis) => mix(value, closed[axis], closure ** 1.5)), length);
    balls.push([point, 1.15 - 0.13 * bone]);
  });
  return balls;
}

/** Chains and clusters of balls, each a centre and a radius, in the forearm's frame. */
export function skeleton({ digits, wrist, deviation }) {
  const bent = (point) => turned(turned(point, 1, 0, 0.5 * deviation), 1, 2, wrist);
  const place = (balls) => balls.map(([point, radius]) => [bent(point), radius]);
  const plate = (side) => PALM.map(([[x, y]]) => [[0.7 * x, 1.5 + 0.72 * y, 1.15 * side], 0.6]);
  return {
    digits: [thumb(digits[0]), ...FINGERS.map((one, n) => finger(one, digits[n + 1]))].map(place),
    palm: place(PALM),
    pad: place(plate(1)),
    back: place(plate(-1)),
    normal: bent([0, 0, 1]),
  };
}
