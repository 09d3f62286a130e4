"""Makes the site's sidebar from the README's table of pages, so that there is only one list."""

import re

from sphinx.application import Sphinx

_ROW = re.compile(r"^\| \*\*(.+?)\*\* \|(.*)", re.MULTILINE)
_PAGE = re.compile(r"\[([^]]+)\]\(([^)#]+)\.md\)")


def _add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    if name == app.config.root_doc:
        for caption, row in _ROW.findall(source[0]):
            pages = "".join(f"{title} <{page}>\n" for title, page in _PAGE.findall(row))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
