"""The site that `make docs` has built."""

import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import pathtracer as pt
from benchmarks.browser import chromium

pytestmark = pytest.mark.browser
SITE = Path(__file__).parents[1] / "site"


def test_every_link_leads_somewhere():
    pages = {path.resolve(): path.read_text(encoding="utf-8") for path in SITE.rglob("*.html")}
    assert pages, "run `make docs` first"
    broken = []
    for path, text in pages.items():
        for link in map(urlsplit, map(unescape, re.findall(r'<[^>]* (?:href|src)="(.*?)"', text))):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            has_anchor = not link.fragment or f'id="{link.fragment}"' in pages.get(target, "")
            if not link.scheme and not (target.is_file() and has_anchor):
                broken.append((path.name, link.geturl()))
    assert not broken


def test_the_reference_has_every_export_with_its_arguments():
    text = (SITE / "docs/api.html").read_text(encoding="utf-8")
    names = [*pt.__all__, "testing.assert_same_render", "Renderer.paths", "Camera.unproject"]
    assert not [name for name in names if f'id="pathtracer.{name}"' not in text]
    assert "<strong>sigma</strong>" in text and "Validator" not in text


def test_the_search_works_from_the_disk_with_no_network():
    with chromium() as browser:
        page, asked = browser.new_page(offline=True), []
        page.on("request", lambda request: asked.append(urlsplit(request.url).scheme))
        page.goto((SITE / "index.html").as_uri())
        page.get_by_placeholder("Search").fill("russian roulette")
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Mathematics > Russian roulette").click()
        page.wait_for_url("**/mathematics.html#russian-roulette")
    assert set(asked) <= {"file", "data"}
