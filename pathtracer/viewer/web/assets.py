"""The front end's files. The page and the notebook's widget run the same module."""

import re
from importlib.resources import files

_MODULES = "dom", "link", "gestures", "overlay", "tables", "controls", "stage", "viewer"
_IMPORT = re.compile(r'^import .* from "\./\w+\.js";\n', re.MULTILINE)


def asset(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


def viewer_module() -> str:
    """As one file, since a widget's module has no address to import from."""
    return "\n".join(_IMPORT.sub("", asset(f"{name}.js")) for name in _MODULES)
