// Following the cue, then the training's progress, then the verdict and the report.

import { cueAt, drawCue, promptAt } from "./cue.js";
import { $, clamp, icon, make, rebuild, remembered, reveal, say, sentence, set } from "./dom.js";
import { drawHand } from "./hand.js";
import { token } from "./link.js";
import { poseOf, spokenPose } from "./pose.js";

const GRADES = {
  poor: ["bad", "Too poor to drive a hand"],
  fair: ["warning", "The hand will follow only roughly"],
  good: ["good", "Ready to try on a hand"],
};
const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

export class Calibrate {
  #time = 0;
  #drawnAt = 0;
  #moment = "";
  #fitted = "";
  #audio = null;

  constructor(link) {
    for (const key of ["go", "pause", "repeat"]) {
      $(key).onclick = () => {
        link.act(key);
        $(key).blur();
      };
    }
    $("beep").checked = remembered("beep") === "true";
    $("beep").onchange = () => {
      remembered("beep", $("beep").checked);
      $("beep").blur();
      this.#beep(660);
    };
  }

  draw(panels, side) {
    const { training, result } = panels;
    reveal("guide", !training && !result);
    reveal("training", training);
    reveal("result", result && !training);
    if (training) {
      set("training-share", { value: training.share });
      say("training-step", `${Math.round(100 * training.share)}%  ·  ${training.step}`);
    } else if (result) drawResult(result);
    else this.#drawGuide(panels, side);
  }

  #drawGuide({ scene, cue: lastCue, said }, side) {
    const cue = scene && lastCue;
    const time = this.#follow(scene);
    const counting = Boolean(cue) && scene.elapsed < 0;
    const keys = scene?.keys ?? {};
    say("guide-title", scene?.title ?? "");
    set("instruction", { textContent: scene?.instruction ?? "", className: scene?.urgent ? "urgent" : "" });
    const count = counting ? String(Math.ceil(-scene.elapsed)) : "";
    set("countdown", { textContent: scene?.waiting ? "Paused" : count, className: scene?.waiting ? "word" : "" });
    this.#fitInstruction();
    say("guide-status", scene?.status ?? "");
    say("said", said ?? "");
    for (const key of ["go", "pause", "repeat"]) set(key, { disabled: !(key in keys), title: keys[key] ?? "" });
    say($("pause").firstChild, scene?.waiting ? "Go on" : "Pause");
    say($("repeat").firstChild, "go" in keys ? "Repeat last" : "Start again");

    let pose = null;
    if (cue && Object.keys(cue.paths).length) pose = poseOf(scene.joints, ({ name }) => cueAt(cue, name, time));
    else if (cue) pose = spokenPose(counting || cue.kind === "rest" ? "relax" : promptAt(cue, scene.elapsed).text);
    drawHand($("cue-hand"), pose, side);
    drawCue($("cue"), cue, scene?.joints, time);
    drawProgress(cue, scene);

    const moment = !cue || scene.waiting ? "" : count || scene.instruction;
    if (moment && moment !== this.#moment) this.#beep(counting ? 440 : 880);
    this.#moment = moment;
  }

  /** As large as fits, so that the cue below never shifts. */
  #fitInstruction() {
    const box = $("instruction").parentElement;
    const content = `${box.textContent} ${box.clientWidth} ${box.clientHeight}`;
    if (content === this.#fitted) return;
    this.#fitted = content;
    for (let pixels = 72; pixels >= 18; pixels -= 3) {
      $("instruction").style.fontSize = `${pixels}px`;
      if (box.scrollHeight <= box.clientHeight) break;
    }
  }

  /** The guide's clock comes in uneven steps; this one runs evenly beside it. */
  #follow(scene) {
    const now = performance.now();
    const guess = this.#time + (now - this.#drawnAt) / 1000;
    const error = (scene?.elapsed ?? 0) - guess;
    this.#drawnAt = now;
    this.#time = guess + (scene?.waiting || Math.abs(error) > 0.1 ? error : 0.15 * error);
    return this.#time;
  }

  #beep(pitch) {
    if (!$("beep").checked) return;
    const audio = (this.#audio ??= new AudioContext());
    // A browser stays silent until someone touches the page, and beeps must not pile up.
    if (!navigator.userActivation?.hasBeenActive && audio.state !== "running") return void audio.resume();
    audio.resume();
    const [tone, volume] = [new OscillatorNode(audio, { frequency: pitch }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.25, audio.currentTime).exponentialRampToValueAtTime(0.001, audio.currentTime + 0.25);
    tone.connect(volume).connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + 0.25);
  }
}

function drawProgress(cue, scene) {
  const { number = 0, count = 0, seconds_after = 0 } = (cue && scene.outlook) ?? {};
  rebuild($("steps"), count, () => Array.from({ length: count }, () => make("progress", { max: 1 })));
  [...$("steps").children].forEach((step, place) => {
    const share = place + 1 === number ? clamp(scene.elapsed / cue.seconds) : Number(place < number);
    set(step, { value: Number(share.toFixed(2)) });
  });
  say("time-left", count ? `${minutes(Math.max(Math.ceil(seconds_after + cue.seconds - scene.elapsed), 0))} left` : "");
}

function gradeRow({ name, grade, advice, electrodes }) {
  return make(
    "li",
    {},
    icon(GRADES[grade][0]),
    make("b", {}, `${name}: ${grade}`),
    make("p", { hidden: grade === "good" }, `${sentence(advice)}.`),
    make("p", { className: "muted" }, `Electrodes: ${electrodes.join(", ") || "none"}`),
  );
}

function drawResult({ joints, notes, command, report }) {
  const worst = Object.keys(GRADES).find((level) => joints.some(({ grade }) => grade === level));
  say("verdict-title", GRADES[worst][1]);
  rebuild($("grades"), joints, () => joints.map(gradeRow));
  rebuild($("notes"), notes, () => notes.map((note) => make("li", {}, note)));
  reveal("next", command);
  rebuild($("command"), command, () => command.split(" ").flatMap((word) => [make("span", {}, word), " "]));
  reveal("report", report);
  if (report && !$("report").src) $("report").src = `/report?token=${token}`;
}
