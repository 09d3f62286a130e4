// Runs the widget's module in a page of its own, with a WebSocket in place of a notebook's kernel.
import viewer from "./viewer.js";

const RETRY_MS = 2000;
const LOST = "The viewer does not answer. Is it running, and any tunnel open? Trying again";

function decode(buffer) {
  const end = 4 + new DataView(buffer).getUint32(0);
  const message = JSON.parse(new TextDecoder().decode(buffer.slice(4, end)));
  return [message, end < buffer.byteLength ? [new DataView(buffer, end)] : []];
}

let hear = () => {};
let removeView = () => {};

function connect() {
  const socket = new WebSocket(new URL("socket", location.href.replace(/^http/, "ws")));
  let hasEnded = false;
  socket.binaryType = "arraybuffer";
  socket.onopen = () => {
    removeView();
    const model = {
      send: (message) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message)),
      on: (_, listener) => (hear = listener),
      off: () => (hear = () => {}),
    };
    removeView = viewer.render({ model, el: document.body, isPage: true });
  };
  socket.onmessage = ({ data }) => {
    const [message, buffers] = decode(data);
    hasEnded ||= message.type === "ended";
    hear(message, buffers);
  };
  socket.onclose = () => {
    if (hasEnded) return;
    hear({ type: "waiting", text: LOST }, []);
    setTimeout(connect, RETRY_MS);
  };
}

connect();
