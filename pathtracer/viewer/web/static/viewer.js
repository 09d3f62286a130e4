// The viewer as an anywidget module. It shows what it is sent, and decides nothing.
import { PanelView } from "./controls.js";
import { download, element } from "./dom.js";
import { followKeys } from "./gestures.js";
import { Link } from "./link.js";
import { Stage } from "./stage.js";
import { showSpectrum, showTable } from "./tables.js";

const CLOCK_MS = 250;
const PATIENCE_MS = 700; // after which an unanswered input is said to be worked on
const NO_PIXEL = { title: "Click the picture for a pixel's light, material and paths", rows: [] };
const NO_KERNEL = "Waiting for the notebook's kernel. If it has been restarted, run the cell again";

class ViewerView {
  #state = { keys: { help: [], pressed: [], held: [] } };
  #wait = { text: "", since: 0, hasEnded: false };
  #answeredAt = performance.now();
  #status = element("footer");
  #pixel = element("section", { hidden: "" });
  #spectrum = element("section", { hidden: "" });
  #paths = element("section", { hidden: "" });
  #help = element("table");
  #send;
  #isPage;
  #link;
  #stage;
  #panels;
  #pause;
  #clock;

  constructor(send, isPage) {
    [this.#send, this.#isPage, this.#link] = [send, isPage, new Link(send)];
    this.#stage = new Stage(this.#link);
    const keys = ["series", "method", "material", "paths", "lights"];
    this.#panels = Object.fromEntries(keys.map((key) => [key, new PanelView(this.#link)]));
    const [series, method, material, paths, lights] = keys.map((key) => this.#panels[key].node);
    const help = element("details", {}, element("summary", {}, "Keys"), this.#help);
    const inspection = [this.#pixel, this.#spectrum, material, paths, this.#paths];
    const aside = element("aside", {}, this.#tools(), series, method, ...inspection, lights, help);
    const layout = element("div", { class: "pt-layout" }, this.#stage.node, aside, this.#status);
    const about = { class: "pathtracer", tabindex: 0, "data-lm-suppress-shortcuts": true };
    this.node = element("div", about, layout);
    followKeys(this.node, this.#link, () => this.#state.keys);
    this.#wait = { text: isPage ? "Connecting" : NO_KERNEL, since: performance.now() };
    this.#clock = setInterval(() => this.#showWait(), CLOCK_MS);
  }

  close() {
    clearInterval(this.#clock);
    this.#stage.close();
    this.node.remove();
  }

  async hear(message, [payload]) {
    if (message.type === "file") download(message.name, payload);
    else if (message.type === "update") await this.#update(message, payload);
    else {
      const isSame = message.seconds === undefined && message.text === this.#wait.text;
      const since = isSame ? this.#wait.since : performance.now() - 1000 * (message.seconds ?? 0);
      this.#wait = { text: message.text, since, hasEnded: message.type === "ended" };
      this.node.classList.toggle("pt-ended", this.#wait.hasEnded);
      if (this.#isPage && message.title) document.title = `${message.title} - pathtracer`;
      this.#showWait();
    }
  }

  #tools() {
    const tool = (label, title, action) =>
      element("button", { title, click: () => this.#link.act(action) }, label);
    const key = (label, title, key) => tool(label, title, { kind: "key", key });
    const file = (label, title, what) => tool(label, title, { kind: "download", what });
    this.#pause = key("Pause", "Stop or go on refining (Space)", " ");
    const tools = [
      this.#pause,
      key("Reset camera", "Back to the scene's own camera (R)", "r"),
      key("Reload", "Read the scene again, and drop the edits (L)", "l"),
      ...(this.#isPage ? [tool("Quit", "End the viewer", { kind: "close" })] : []),
    ];
    const files = [
      file("Picture", "Download the picture as it is shown", "picture"),
      file("EXR", "Download the linear picture, with its terms", "exr"),
      file("Camera", "Download a file for --camera", "camera"),
    ];
    const label = element("span", { class: "pt-label" }, "download");
    return element(
      "section",
      {},
      element("div", { class: "pt-row" }, element("div", { class: "pt-inputs" }, ...tools)),
      element("div", { class: "pt-row" }, label, element("div", { class: "pt-inputs" }, ...files)),
    );
  }

  async #update(changes, picture) {
    try {
      if (picture) this.#stage.showPicture(await createImageBitmap(new Blob([picture])));
    } finally {
      this.#send({ type: "shown" });
    }
    const state = Object.assign(this.#state, changes);
    const changed = (...keys) => keys.some((key) => key in changes);
    this.#link.answer(state.input);
    this.#answeredAt = performance.now();
    if (changed("shape")) this.node.style.setProperty("--aspect", state.shape[0] / state.shape[1]);
    if (changed("captions", "overlay")) this.#stage.showMarks(state);
    if (changed("notice")) this.#stage.showNotice(state.notice);
    if (changed("status")) this.#status.textContent = state.status.join("  ·  ");
    if (changed("paused")) this.#pause.textContent = state.paused ? "Resume" : "Pause";
    if (changed("pixel")) showTable(this.#pixel, state.pixel ?? NO_PIXEL);
    if (changed("spectrum")) showSpectrum(this.#spectrum, state.spectrum);
    if (changed("paths")) {
      const follow = (value) => this.#link.act({ kind: "set", id: "paths/follow", value });
      showTable(this.#paths, state.paths, follow);
    }
    if (changed("keys")) {
      const row = (cells) => element("tr", {}, ...cells.map((text) => element("td", {}, text)));
      this.#help.replaceChildren(...state.keys.help.map(row));
    }
    // Even unchanged panels are shown again after an input, which may have been refused.
    if (changed("panels") || (changed("input") && this.#link.isSettled)) {
      for (const [key, view] of Object.entries(this.#panels)) {
        view.show(state.panels.find((panel) => panel.key === key));
      }
    }
    this.#showWait();
    const detail = { input: state.input, sent: this.#link.sent, hasPicture: Boolean(picture) };
    this.node.dispatchEvent(new CustomEvent("pathtracer:shown", { detail, bubbles: true }));
  }

  #showWait() {
    const now = performance.now();
    if (this.#link.isSettled) this.#answeredAt = now;
    let { text, since } = this.#wait;
    if (!text && now - this.#answeredAt > PATIENCE_MS) {
      [text, since] = [this.#isPage ? "Working" : "Working, or waiting for a cell", this.#answeredAt];
    }
    const seconds = Math.floor((now - since) / 1000);
    this.#stage.showWait(text && !this.#wait.hasEnded ? `${text} … ${seconds} s` : text);
  }
}

function render({ model, el, isPage = false }) {
  const name = Math.random().toString(36).slice(2);
  const send = (message) => model.send({ ...message, view: name });
  const view = new ViewerView(send, isPage);
  const hear = (message, buffers) => (message.view ?? name) === name && view.hear(message, buffers ?? []);
  const leave = () => send({ type: "leave" });
  model.on("msg:custom", hear);
  addEventListener("pagehide", leave);
  el.append(view.node);
  if (isPage) view.node.focus();
  send({ type: "join" });
  return () => {
    leave();
    removeEventListener("pagehide", leave);
    model.off("msg:custom", hear);
    view.close();
  };
}

export default { render };
