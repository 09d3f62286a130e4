// The panels. Each kind of control gives its nodes, and a function that shows a new description.
import { element } from "./dom.js";

const encodeSrgb = (v) => (v <= 0.0031308 ? 12.92 * v : 1.055 * v ** (1 / 2.4) - 0.055);
const decodeSrgb = (v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);

function toHex(rgb) {
  const byte = (value) => Math.round(255 * encodeSrgb(Math.min(Math.max(value, 0), 1)));
  return `#${rgb.map((value) => byte(value).toString(16).padStart(2, "0")).join("")}`;
}

const fromHex = (hex) => hex.match(/\w\w/g).map((pair) => decodeSrgb(parseInt(pair, 16) / 255));

/** What is being typed stays until Enter is pressed or the field is left. */
function numberField(label, enter) {
  let isTyping = false;
  let shown = "";
  const node = element("input", {
    type: "number",
    step: "any",
    "aria-label": label,
    input: () => (isTyping = true),
    blur: () => (isTyping = false),
    change: () => {
      isTyping = false;
      if (Number.isFinite(node.valueAsNumber)) enter(node.valueAsNumber);
      else node.value = shown;
    },
  });
  const show = (value) => {
    shown = String(Number(value.toPrecision(4)));
    if (isTyping || node.value === shown) return;
    node.value = shown;
    if (node.matches(":focus")) node.select(); // or the next digits would be added to it
  };
  return { node, show };
}

function dial({ name }, set, drag) {
  const field = numberField(name, set);
  const unit = element("span", { class: "pt-unit" });
  const input = () => {
    field.show(slider.valueAsNumber);
    drag(slider.valueAsNumber);
  };
  const slider = element("input", { type: "range", "aria-label": `${name} slider`, input });
  const show = (now) => {
    Object.assign(slider, { min: now.low, max: now.high, step: now.step, value: now.value });
    field.show(now.value);
    unit.textContent = now.unit;
  };
  return [[slider, field.node, unit], show];
}

function menu({ name }, set) {
  const select = element("select", { "aria-label": name, change: () => set(select.value) });
  const show = ({ options, value }) => {
    if (String(options) !== String([...select.options].map((option) => option.value))) {
      select.replaceChildren(...options.map((option) => element("option", { value: option }, option)));
    }
    select.value = value;
  };
  return [[select], show];
}

function buttons({ options }, set) {
  const nodes = options.map((option) => element("button", { click: () => set(option) }, option));
  const show = ({ value }) =>
    nodes.forEach((node, index) => node.setAttribute("aria-pressed", options[index] === value));
  return [nodes, show];
}

/** The picker is in sRGB and the numbers are linear. For a light, it keeps the largest of them. */
function swatch({ name, is_light }, set, drag) {
  let rgb = [0, 0, 0];
  const peak = (values) => (is_light && Math.max(...values)) || 1;
  // A channel is sent alone, since another may hold a value that is yet to be refused.
  const type = (channel, to) => {
    rgb = rgb.with(channel, to);
    set({ channel, to });
  };
  const fields = ["red", "green", "blue"].map((channel, index) =>
    numberField(`${name} ${channel}`, (value) => type(index, value)),
  );
  const input = () => {
    const picked = fromHex(picker.value);
    rgb = picked.map((value) => (value * peak(rgb)) / peak(picked));
    drag(rgb);
  };
  const picker = element("input", { type: "color", "aria-label": name, input });
  const show = ({ value }) => {
    rgb = value;
    picker.value = toHex(rgb.map((channel) => channel / peak(rgb)));
    fields.forEach((field, index) => field.show(rgb[index]));
  };
  return [[picker, ...fields.map((field) => field.node)], show];
}

const button = ({ name }, set) => [[element("button", { click: () => set(null) }, name)], () => {}];

const KINDS = { dial, menu, buttons, swatch, button };

/** Keeps each control's nodes from one update to the next, so that focus and drags last. */
export class PanelView {
  node = element("section", { hidden: "" }, element("h2"));
  #rows = new Map();
  #link;

  constructor(link) {
    this.#link = link;
  }

  show(panel) {
    this.node.hidden = !panel;
    this.node.firstChild.textContent = panel?.title ?? "";
    const keyOf = ({ kind, id }) => `${kind} ${id}`;
    const wanted = new Map((panel?.controls ?? []).map((control) => [keyOf(control), control]));
    for (const [key, row] of this.#rows) {
      if (!wanted.has(key)) {
        this.#rows.delete(key);
        row.node.remove();
      }
    }
    let last = this.node.firstChild;
    for (const [key, control] of wanted) {
      const isNew = !this.#rows.has(key);
      if (isNew) this.#rows.set(key, this.#row(control));
      const row = this.#rows.get(key);
      if (last.nextSibling !== row.node) last.after(row.node);
      // An answer to an earlier input would pull a slider back from under the pointer.
      if (isNew || this.#link.isSettled) row.show(control);
      last = row.node;
    }
  }

  #row(control) {
    const { id, name, kind } = control;
    const set = (value) => this.#link.act({ kind: "set", id, value });
    const drag = (value) => this.#link.act({ kind: "set", id, value, is_dragged: true });
    const [nodes, show] = KINDS[kind](control, set, drag);
    const label = kind === "button" ? [] : [element("span", { class: "pt-label", title: name }, name)];
    const inputs = element("div", { class: "pt-inputs" }, ...nodes);
    const about = { class: `pt-row pt-${kind}`, role: "group", "aria-label": `${name} control` };
    return { node: element("div", about, ...label, inputs), show };
  }
}
