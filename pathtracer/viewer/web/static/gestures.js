// Mouse, touch and keys. Drags are in heights of the picture.

const CLICK_PIXELS = { mouse: 4, other: 10 }; // a press that moves less is no drag
const NOTCH = -Math.log(0.88); // as navigation.py zooms
const WHEEL_UNITS = [100, 3, 1]; // in a notch, by deltaMode

export function followPointers(picture, link) {
  const pointers = new Map();
  let isDragging = false;

  const middle = () => {
    const all = [...pointers.values()];
    const mean = (axis) => all.reduce((sum, pointer) => sum + pointer[axis], 0) / all.length;
    const spread = all.length === 2 ? Math.hypot(all[0].x - all[1].x, all[0].y - all[1].y) : 0;
    return { x: mean("x"), y: mean("y"), spread };
  };

  picture.addEventListener("pointerdown", (event) => {
    picture.setPointerCapture(event.pointerId);
    const pans = event.button !== 0 || event.shiftKey;
    pointers.set(event.pointerId, { x: event.clientX, y: event.clientY, pans });
    isDragging = pointers.size > 1;
  });

  picture.addEventListener("pointermove", (event) => {
    const pointer = pointers.get(event.pointerId);
    if (!pointer) return;
    const slack = CLICK_PIXELS[event.pointerType] ?? CLICK_PIXELS.other;
    isDragging ||= Math.hypot(event.clientX - pointer.x, event.clientY - pointer.y) > slack;
    if (!isDragging) return;
    const before = middle();
    Object.assign(pointer, { x: event.clientX, y: event.clientY });
    const after = middle();
    const by = [after.x - before.x, after.y - before.y].map((step) => step / picture.clientHeight);
    const moves = [{ kind: pointer.pans || pointers.size > 1 ? "pan" : "orbit", by }];
    if (before.spread && after.spread) {
      moves.push({ kind: "zoom", by: [Math.log(after.spread / before.spread) / NOTCH] });
    }
    link.act(...moves);
  });

  picture.addEventListener("pointerup", (event) => {
    const pointer = pointers.get(event.pointerId);
    pointers.delete(event.pointerId);
    if (pointer && !pointer.pans && !isDragging) {
      const { left, top, width, height } = picture.getBoundingClientRect();
      link.act({ kind: "inspect", at: [(pointer.x - left) / width, (pointer.y - top) / height] });
    }
  });
  picture.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  picture.addEventListener("contextmenu", keepToItself);
  picture.addEventListener(
    "wheel",
    (event) => {
      keepToItself(event);
      link.act({ kind: "zoom", by: [-event.deltaY / WHEEL_UNITS[event.deltaMode]] });
    },
    { passive: false },
  );
}

/** `keys()` gives those that are `pressed` for a command, and those that are `held` to move. */
export function followKeys(root, link, keys) {
  const held = new Set();
  const nameOf = (event) => event.key.toLowerCase().replace("arrow", "");
  const report = () => link.act({ kind: "hold", keys: [...held] });

  root.addEventListener("keydown", (event) => {
    const key = nameOf(event);
    const isForControl =
      event.target.matches("input, select") || (key === " " && event.target.matches("button, summary"));
    if (isForControl || event.ctrlKey || event.metaKey || event.altKey) return;
    if (keys().pressed.includes(key)) link.act({ kind: "key", key });
    else if (!keys().held.includes(key)) return;
    else if (!held.has(key)) {
      held.add(key);
      report();
    }
    keepToItself(event);
  });
  root.addEventListener("keyup", (event) => held.delete(nameOf(event)) && report());
  root.addEventListener("focusout", () => {
    if (!held.size) return;
    held.clear();
    report();
  });
}

function keepToItself(event) {
  event.preventDefault();
  event.stopPropagation(); // or a notebook would act on it too
}
