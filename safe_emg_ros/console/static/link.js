// The page asks for each frame, so a slow one is sent less, and knows the age of what it shows.

const STALE_MS = 600;
const RETRY_MS = 500;

export const token = new URLSearchParams(location.search).get("token");

export class Link {
  panels = {};
  ended = null; // the program's last word, once it has ended
  #socket;
  #askedAt = -Infinity;
  #answered = -Infinity; // when the latest frame was asked for
  #serverTime = 0;

  constructor(onFrame) {
    this.onFrame = onFrame;
    this.#connect();
  }

  get isLive() {
    return this.#isOpen && this.ended === null && performance.now() - this.#answered < STALE_MS;
  }

  get hasAnswered() {
    return this.#answered > -Infinity;
  }

  /** `view` is what the wearer can see. */
  ask(view, urgently = false) {
    const now = performance.now();
    if (urgently || this.#answered >= this.#askedAt || now - this.#askedAt > RETRY_MS) {
      if (this.#send({ ask: now, view })) this.#askedAt = now;
    }
  }

  act(action, details = {}) {
    return this.#send({ ...details, do: action, seen: this.#serverTime });
  }

  get #isOpen() {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  #send(message) {
    if (this.#isOpen) this.#socket.send(JSON.stringify(message));
    return this.#isOpen;
  }

  #connect() {
    this.#socket = new WebSocket(`ws://${location.host}/socket?token=${token}`);
    this.#socket.onopen = () => (this.panels = {});
    this.#socket.onmessage = ({ data }) => {
      const frame = JSON.parse(data);
      Object.assign(this.panels, frame.panels);
      this.#answered = frame.asked ?? this.#answered;
      this.#serverTime = frame.time;
      this.ended = frame.ended ?? null;
      this.onFrame(frame);
    };
    this.#socket.onclose = () => {
      if (this.ended === null) setTimeout(() => this.#connect(), 2 * RETRY_MS);
    };
  }
}
