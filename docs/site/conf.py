"""Settings for `make docs`. The site has the repository's layout, so links hold in both."""

import sys
from pathlib import Path

import pathtracer

sys.path.insert(0, str(Path(__file__).parent))

project, release = "pathtracer", pathtracer.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.viewcode", "contents", "reference"]

root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "examples/README.md", "renders/README.md"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes, but no curly quotes in values
highlight_language = "text"

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 80
python_use_unqualified_type_names = True

html_theme = "furo"
html_title = "pathtracer"
html_extra_path = ["index.html"]
html_show_copyright = False
html_copy_source = False
