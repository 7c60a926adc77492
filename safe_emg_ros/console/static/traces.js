// Raw EMG, swept across each plot as on a monitor: only the new columns are drawn in a frame.

import { clamp, colour } from "./dom.js";

const LEVEL = 1 / 25; // of the sweep
const BAR = 7; // pixels
const HELD_MS = 20000; // before the scale narrows again, or it would dive into the noise at rest

function roundedUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((decade * [1, 2, 5, 10].find((step) => step * decade >= value)).toPrecision(1));
}

export class Traces {
  scale = 0; // shared, so that electrodes can be compared
  enveloped = false;
  #ring = new Float32Array();
  #length = 0;
  #channels = 0;
  #made = 0;
  #drawn = 0;
  #scaledAt = -Infinity;
  #neededAt = -Infinity;

  add({ first, length, channels, enveloped, values }) {
    if (length !== this.#length || channels !== this.#channels) {
      [this.#length, this.#channels, this.scale] = [length, channels, 0];
      this.#ring = new Float32Array(2 * length * channels).fill(NaN);
    }
    const text = atob(values);
    const bytes = new Uint8Array(text.length);
    for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
    const [numbers, width] = [new Float32Array(bytes.buffer), 2 * channels];
    for (let start = 0; start < numbers.length; start += width) {
      this.#ring.set(numbers.subarray(start, start + width), ((first + start / width) % length) * width);
    }
    [this.#made, this.enveloped] = [first + numbers.length / width, enveloped];
  }

  /** Each plot is a channel's number, a colour, and a box of whole pixels. */
  draw(pen, plots, afresh) {
    const oldest = Math.max(this.#made - this.#length, 0);
    const from = this.#rescale() || afresh ? oldest : Math.max(this.#drawn, oldest);
    for (const plot of plots) {
      if (plot.channel >= this.#channels) continue;
      if (from === oldest) pen.clearRect(plot.x, plot.y, plot.width, plot.height);
      this.#sweep(pen, plot, from);
      this.#drawLevel(pen, plot);
    }
    this.#drawn = this.#made;
  }

  #range(column, channel) {
    const place = 2 * (((column + this.#length) % this.#length) * this.#channels + channel);
    return [this.#ring[place], this.#ring[place + 1]];
  }

  #sweep(pen, { channel, tint, x, y, width, height }, from) {
    const span = width - BAR - 4;
    const xOf = (column) => Math.floor(((column % this.#length) * span) / this.#length);
    const shareOf = (value) => clamp(this.enveloped ? value / this.scale : 0.5 + value / this.scale / 2);
    const yOf = (value) => Math.round((1 - shareOf(value)) * (height - 1));
    const gap = Math.ceil(this.#length / 40);
    const step = Math.ceil(span / this.#length);
    pen.fillStyle = tint;
    for (let column = from; column < this.#made; column++) {
      const [ahead, here] = [xOf(column + gap), xOf(column)];
      if (ahead !== xOf(column + gap - 1)) pen.clearRect(x + ahead, y, step, height);
      const [[low, high], [lowBefore, highBefore]] = [this.#range(column, channel), this.#range(column - 1, channel)];
      if (Number.isNaN(low)) continue;
      // Reaching to the column before keeps the line whole.
      const top = yOf(lowBefore > high ? lowBefore : high);
      const bottom = yOf(highBefore < low ? highBefore : low);
      pen.fillRect(x + here, y + top, Math.max(xOf(column + 1) - here, 1), bottom - top + 1);
    }
  }

  #drawLevel(pen, { channel, x, y, width, height }) {
    const count = Math.ceil(LEVEL * this.#length);
    const level = this.#sizes(channel, count).reduce((sum, size) => sum + size, 0) / count;
    const filled = Math.round(height * clamp(1 + Math.log10(level / this.scale) / 2));
    pen.fillStyle = colour.line;
    pen.fillRect(x + width - BAR, y, BAR, height);
    pen.fillStyle = colour.text;
    pen.fillRect(x + width - BAR, y + height - filled, BAR, filled);
  }

  #sizes(channel, count) {
    return Array.from({ length: count }, (_, age) => {
      const [low, high] = this.#range(this.#made - 1 - age, channel);
      return Math.max(-low, high) || 0;
    });
  }

  /** To what most electrodes stay within, so that one bad one does not flatten the rest. */
  #rescale() {
    const now = performance.now();
    if (!this.#channels || now - this.#scaledAt < 500) return false;
    this.#scaledAt = now;
    const peaks = Float32Array.from({ length: this.#channels }, (_, channel) =>
      Math.max(...this.#sizes(channel, Math.ceil(this.#length / 4))),
    ).sort();
    const most = Math.floor((this.#channels > 48 ? 0.6 : 0.8) * this.#channels); // A grid's plots are low.
    const needed = roundedUp(0.6 * (peaks[most] || peaks.at(-1)) || 1e-9);
    if (needed >= this.scale) this.#neededAt = now;
    if (needed === this.scale || (needed < this.scale && now - this.#neededAt < HELD_MS)) return false;
    [this.scale, this.#neededAt] = [needed, now];
    return true;
  }
}
