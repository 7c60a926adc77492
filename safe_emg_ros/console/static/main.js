import { Calibrate } from "./calibrate.js";
import { Controls } from "./controls.js";
import { $, remembered, reveal, say, set } from "./dom.js";
import { Drive } from "./drive.js";
import { Link } from "./link.js";
import { Practise } from "./practise.js";
import { Signals } from "./signals.js";

// A wearer steers by the cue and the targets; the other views can spare the computer.
const FRAMES_A_SECOND = { signals: 33, calibrate: 60, drive: 33, practise: 60 };

let hasNews = true;
const link = new Link((frame) => {
  hasNews = true;
  if (frame.traces) views.signals.traces.add(frame.traces);
  // A reload stays where it was; otherwise the page follows the program.
  if (frame.panels.focus && frame.panels.focus !== focus) {
    if (focus || !location.hash) location.replace(`#${frame.panels.focus}`);
    focus = frame.panels.focus;
  }
});
const views = {
  signals: new Signals(link),
  calibrate: new Calibrate(link),
  drive: new Drive(link),
  practise: new Practise(link),
};
const controls = new Controls(link);
let [focus, view, wasLive, due] = ["", "", false, 0];

function linkTrouble() {
  if (link.ended !== null) return `The program has ended. ${link.ended}`;
  if (!link.hasAnswered) return "Connecting…";
  const warning = link.panels.views?.includes("drive") ? " The hand may still be moving." : "";
  return `Link lost. Nothing here is live.${warning} If the program was restarted, open its new address.`;
}

function draw(live) {
  // Only finished results outlast the link.
  const { views: offered = [], result, scores } = link.panels;
  const panels = live ? link.panels : { result, scores };
  const asked = location.hash.slice(1);
  view = offered.includes(asked) ? asked : (offered[0] ?? "");
  for (const tab of document.querySelectorAll("nav a")) {
    const name = tab.hash.slice(1);
    set(tab, { hidden: !offered.includes(name), ariaCurrent: name === view ? "page" : null });
    reveal(name, name === view);
  }
  const tone = link.ended === "" || !link.hasAnswered ? "calm" : "";
  set("link", { hidden: live, textContent: live ? "" : linkTrouble(), className: `banner ${tone}` });
  reveal("side", offered.length > 1);
  reveal("finish", panels.lingering);
  reveal("notice", panels.notice);
  say("notice", panels.notice ?? "");
  controls.draw(panels, offered.includes("drive") && !link.panels.lingering);
  views[view]?.draw(panels, document.querySelector("[name=side]:checked").value);
}

function onDisplayFrame(now) {
  requestAnimationFrame(onDisplayFrame);
  const live = link.isLive;
  if (hasNews || !live || !wasLive) {
    hasNews = false;
    draw(live);
  }
  wasLive = live;
  // Asking comes after drawing, so a page that cannot draw is not taken to show the cue.
  if (now >= due) {
    const period = 1000 / (FRAMES_A_SECOND[view] ?? 30);
    due = Math.max(due + period, now - period);
    link.ask(live ? view : "");
  }
}

document.addEventListener("visibilitychange", () => document.hidden && link.ask("", true));
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  controls.stopOn(key, event);
  const isTyping = event.target.matches("input[type=text], input[type=number], select");
  const pressesButton = key === "enter" && event.target.matches("button, a");
  if (isTyping || pressesButton || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  // A key does what its button would, and only while that is in view.
  const buttons = { e: ["enable"], r: ["reset", "repeat"], enter: ["go", "accept"], " ": ["pause"] };
  const button = buttons[key]?.map($).find((one) => one.offsetParent);
  if (button) event.preventDefault();
  button?.click();
});
$("finish").onclick = () => link.act("finish");
for (const side of document.getElementsByName("side")) {
  side.checked = side.value === (remembered("side") ?? "right");
  side.onchange = () => remembered("side", side.value);
}
requestAnimationFrame(onDisplayFrame);
