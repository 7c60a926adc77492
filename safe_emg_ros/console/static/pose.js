// From a model's joints, whatever they are called, to the pose of the hand that is drawn.

import { clamp } from "./dom.js";

const DIGITS = ["thumb", "index", "middle", "ring", "little"];
const RELAXED = 0.375;
// The first pattern that a name matches gives its part, and the words for its two directions.
const PARTS = [
  [/thumb/, "thumb"],
  [/index/, "index"],
  [/middle/, "middle"],
  [/(^|[^a-z])ring/, "ring"],
  [/little|pinky/, "little"],
  [/supin/, "supination", "palm down", "palm up"],
  [/prona|rotat|roll|twist|turn/, "pronation", "palm up", "palm down"],
  [/deviat|radial|ulnar|yaw/, "deviation", "outward", "to the thumb"],
  [/wrist|pitch/, "wrist", "bend back", "bend in"],
  [/finger|hand|grip|grasp|fist|mcp/, "grip"],
];
const UNDRAWN = [null, null, "extend", "flex"];
// For the shipped protocols' contractions, which are given in words.
const SPOKEN = [
  [/^relax|limp/, {}],
  [/fist|squeeze/, { grip: 1 }],
  [/spread|straighten|open/, { grip: 0 }],
  [/wrist (in|forward)/, { wrist: 1 }],
  [/wrist (back|out)/, { wrist: -1 }],
  [/palm down/, { pronation: 1 }],
  [/palm up/, { pronation: -1 }],
];

export function directions(name) {
  const [, part, low = "open", high = "close"] =
    PARTS.find(([pattern]) => pattern.test(name.toLowerCase())) ?? UNDRAWN;
  return { part, low, high };
}

function complete(parts, note = "") {
  const { grip = RELAXED, wrist = 0, deviation = 0, supination = 0, pronation = -supination } = parts;
  return { digits: DIGITS.map((digit) => parts[digit] ?? grip), wrist, deviation, pronation, note };
}

/** Each joint has a name, a range from `low` to `high`, and the angle that `angleOf` gives. */
export function poseOf(joints, angleOf) {
  const parts = {};
  const undrawn = [];
  const knowsNone = joints.every((joint) => !directions(joint.name).part);
  for (const joint of joints) {
    const part = knowsNone ? "grip" : directions(joint.name).part;
    const angle = angleOf(joint) ?? 0;
    if (!part || part in parts) undrawn.push(joint.name);
    else if (part === "grip" || DIGITS.includes(part)) parts[part] = shareOf(joint, angle);
    else parts[part] = clamp(angle - (joint.neutral ?? 0), -1.3, 1.3);
  }
  const notes = [
    knowsNone && joints.length ? `The grip stands for ${joints[0].name}` : "",
    undrawn.length ? `Not drawn: ${undrawn.join(", ")}` : "",
  ];
  return complete(parts, notes.filter(Boolean).join(". "));
}

export function spokenPose(text) {
  const found = SPOKEN.find(([pattern]) => pattern.test(text.toLowerCase()));
  return found ? complete(found[1]) : null;
}

export const shareOf = ({ low, high }, angle) => clamp((angle - low) / (high - low || 1));
