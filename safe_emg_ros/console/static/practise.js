import { $, icon, make, rebuild, reveal, say, set, terms } from "./dom.js";
import { drawHand } from "./hand.js";
import { poseOf } from "./pose.js";
import { drawTracks } from "./tracks.js";

const percent = (share) => `${Math.round(100 * share)}%`;
const SCORES = [
  ["completion", "Targets reached", percent],
  ["time", "Time to target", (seconds) => `${seconds.toFixed(2)} s`],
  ["path_efficiency", "Path efficiency", percent],
  ["overshoots", "Overshoots a target", (count) => count.toFixed(2)],
  ["throughput", "Throughput", (rate) => `${rate.toFixed(2)} bit/s`],
];

function instruction({ target, state, practice, scores }) {
  if (!target && !practice?.running && scores) return "That was all";
  if (state?.kind !== "active") return state?.kind === "disabled" ? "Enable the hand to begin" : "Waiting for the hand";
  if (target?.showing) return "Move into each box, and hold";
  return target || !practice || practice.running ? "Relax, and get ready" : "Reach targets as fast as you can";
}

function outcome({ completed, time }) {
  return make("li", {}, icon(completed ? "good" : "bad"), completed ? `${time.toFixed(1)} s` : "missed");
}

export class Practise {
  constructor(link) {
    $("practise-start").onclick = () => {
      link.act("practise", { targets: link.panels.practice?.running ? 0 : Number($("targets").value) });
      $("practise-start").blur();
    };
  }

  draw(panels, side) {
    const { target, practice, scores } = panels;
    // The test stands still while the hand is stopped, and its positions with it.
    const joints = panels.joints ? (panels.state?.kind === "active" && target?.joints) || panels.joints : [];
    const neutral = (joint) => ({ ...joint, neutral: panels.joints.find(({ name }) => name === joint.name)?.neutral });
    const pose = (key) => poseOf(joints.map(neutral), (joint) => joint[key]);
    const goal = joints[0]?.target === undefined ? null : pose("target");
    const who = scores?.user === "virtual" ? ", taken by the virtual subject" : "";
    say("target-title", target ? `Target ${target.number} of ${target.count}${who}` : `Target test${who}`);
    say("target-instruction", instruction(panels));
    reveal("practice-controls", practice);
    say("practise-start", practice?.running ? "End the test" : "Start a test");
    drawHand($("target-hand"), joints.length ? pose("position") : null, side, { target: goal });
    drawTracks($("target-tracks"), joints);
    set("hold", { value: goal ? target.held : 0 });
    rebuild($("outcomes"), scores?.trials.length, () => (scores?.trials ?? []).slice(-12).map(outcome));
    const figures = SCORES.map(([key, label, form]) => [label, scores?.[key] == null ? "–" : form(scores[key])]);
    rebuild($("scores"), scores?.stops ? [...figures, ["Stops", `${scores.stops}`]] : figures, terms);
  }
}
