import { $, clamp, reveal, set } from "./dom.js";
import { drawHand } from "./hand.js";
import { poseOf } from "./pose.js";
import { drawTracks } from "./tracks.js";
import { Tuning } from "./tuning.js";

export class Drive {
  constructor(link) {
    this.tuning = new Tuning(link);
  }

  draw(panels, side) {
    const joints = panels.joints ?? [];
    drawHand($("drive-hand"), panels.joints && poseOf(joints, ({ position }) => position), side);
    drawTracks($("drive-tracks"), joints);
    reveal("no-joints", !joints.length);
    reveal("effort-row", joints.length);
    set("effort", { value: clamp(Math.max(0, ...joints.map(({ effort }) => effort))) });
    this.tuning.draw(panels);
  }
}
