// Sends the user's actions. While many are unanswered, later ones are merged instead of queued.

const MOST_UNANSWERED = 32;
const MOST_WAITING = 256;
const ADDING = ["orbit", "pan", "zoom"];
const REPLACING = ["room", "inspect"];

export class Link {
  #send;
  #waiting = [];
  sent = 0;
  answered = 0;

  constructor(send) {
    this.#send = send;
  }

  get isSettled() {
    return this.answered === this.sent && !this.#waiting.length;
  }

  act(...actions) {
    for (const action of actions) this.#add(action);
    this.#flush();
  }

  answer(number) {
    this.answered = number;
    this.#flush();
  }

  #add(action) {
    // A pinch alternates two kinds of move, so a move looks back over the other moves.
    const since = this.#waiting.findLastIndex(({ kind }) => !ADDING.includes(kind));
    const move = this.#waiting.slice(since + 1).find(({ kind }) => kind === action.kind);
    const last = this.#waiting.at(-1);
    const isRepeat = last?.kind === action.kind && last.id === action.id;
    if (move) move.by = move.by.map((amount, axis) => amount + action.by[axis]);
    else if (isRepeat && (REPLACING.includes(action.kind) || (action.is_dragged && last.is_dragged))) {
      this.#waiting[this.#waiting.length - 1] = action;
    } else if (this.#waiting.length < MOST_WAITING || action.kind === "hold") {
      this.#waiting.push(action);
    }
  }

  #flush() {
    if (this.#waiting.length && this.sent - this.answered < MOST_UNANSWERED) {
      this.#send({ type: "input", number: ++this.sent, actions: this.#waiting.splice(0) });
    }
  }
}
