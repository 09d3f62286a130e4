"""The page's start, frame rate and delay on the Cornell box: `python -m benchmarks.page`.

Chromium draws without a GPU, on the same cores. A script in the page moves the pointer once for
each of the screen's frames. A delay runs from such a move to the drawing of a picture that has it.
"""

import sys
import tempfile
from statistics import median, quantiles
from time import monotonic, sleep
from typing import Any

from benchmarks.browser import chromium, find_chromium, served, slow_link

LAPTOP = {"width": 1366, "height": 768}
SECONDS = 6
SLOW_BYTES_PER_SECOND, SLOW_DELAY = 125_000, 0.05
_PATIENCE = 300_000  # ms

_WATCH = """() => {
    window.moves = [];  // the time of each, and the input that will carry it
    window.delays = [];
    window.pictures = 0;
    let sent = 0;
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (text) {
        sent = JSON.parse(text).number ?? sent;
        send.call(this, text);
    };
    addEventListener("pointermove", ({ buttons }) => {
        if (buttons) moves.push([performance.now(), sent + 1]);
    }, true);
    addEventListener("pathtracer:shown", ({ detail }) => {
        if (!detail.hasPicture) return;
        pictures += 1;
        while (moves[0]?.[1] <= detail.input) delays.push(performance.now() - moves.shift()[0]);
    });
}"""
_DRAG = """async (seconds) => {
    const picture = document.querySelector(".pt-picture"), began = performance.now();
    [window.delays, window.pictures] = [[], 0];
    for (let now = began; now < began + 1000 * seconds; now = performance.now()) {
        const clientX = 520 + 80 * Math.sin((now - began) / 400);
        const about = { pointerId: 1, pointerType: "mouse", buttons: 1, clientX, clientY: 400 };
        picture.dispatchEvent(new PointerEvent("pointermove", about));
        await new Promise(requestAnimationFrame);
    }
    return [pictures / seconds, delays];
}"""


def blank_page(browser: Any) -> Any:
    page = browser.new_page(viewport=LAPTOP)
    page.set_default_timeout(_PATIENCE)
    page.add_init_script(f"({_WATCH})()")
    page.goto("about:blank")
    return page


def drag(page: Any, address: str, label: str) -> None:
    page.goto(address)
    page.get_by_text("refining").wait_for()
    page.wait_for_timeout(2000)
    page.mouse.move(500, 400)
    page.mouse.down()
    rate, delays = page.evaluate(_DRAG, SECONDS)
    page.mouse.up()
    print(
        f"{label}: {rate:.0f} frames a second while dragging; from a move to its picture "
        f"{median(delays):.0f} ms, {quantiles(delays, n=20)[-1]:.0f} for all but a twentieth, "
        f"{delays[0]:.0f} for the first and {delays[-1]:.0f} for the last"
    )
    page.close()


def start(browser: Any, label: str, cache: str) -> None:
    page = blank_page(browser)
    sleep(2)  # for the browser's own start
    began = monotonic()
    with served("cornell-box", "--backend", "cpu", PATHTRACER_CACHE_DIR=cache) as (address, _):
        page.goto(address)
        page.wait_for_selector(".pathtracer")
        there = monotonic() - began
        page.locator("canvas:not([width='0'])").wait_for()
        print(f"{label}: the page after {there:.1f} s, a picture after {monotonic() - began:.1f} s")
        page.close()


def main() -> None:
    if not find_chromium():
        sys.exit("The page's benchmark needs Chromium (Debian: chromium).")
    with chromium() as browser, tempfile.TemporaryDirectory() as cache:
        for label in ("cold cache", "warm cache"):
            start(browser, label, cache)
        with served("cornell-box", "--backend", "cpu", PATHTRACER_CACHE_DIR=cache) as (address, _):
            drag(blank_page(browser), address, "loopback")
            with slow_link(address, SLOW_BYTES_PER_SECOND, SLOW_DELAY) as far:
                drag(blank_page(browser), far, "1 Mbit/s, 100 ms there and back")


if __name__ == "__main__":
    main()
