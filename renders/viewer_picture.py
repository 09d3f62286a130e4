"""Remakes docs/viewer.png: `make viewer-picture`."""

from pathlib import Path

from benchmarks.browser import chromium, served

PICTURE = Path(__file__).parents[1] / "docs/viewer.png"
OPTIONS = "--spp", "128", "--denoise", "--terms", "3"


def main() -> None:
    with chromium() as browser, served("cornell-box", *OPTIONS) as (address, _):
        page = browser.new_page(viewport={"width": 1200, "height": 760})
        page.set_default_timeout(300_000)
        page.goto(address)
        page.get_by_text("resting").wait_for()
        box = page.locator("canvas").bounding_box()
        page.mouse.click(box["x"] + 0.25 * box["width"], box["y"] + 0.92 * box["height"])
        page.get_by_role("button", name="sample 0", exact=True).wait_for()
        page.wait_for_timeout(1000)
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
