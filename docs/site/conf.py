"""Sphinx's settings. `build.py` gathers the pages and calls it."""

from pygments.lexers.shell import BashLexer
from sphinx.highlighting import lexers

import fcr_opt

project = "fcr-opt"
release = fcr_opt.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_copybutton", "mathml", "python_reference"]

# The pages use only what a code host also shows: $...$, ```math, and anchors made from headings.
myst_enable_extensions = ["deflist", "dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes = False  # they would turn --flag into a dash
highlight_language = "text"
lexers["console"] = BashLexer()  # the pages' console blocks are commands, without a prompt
copybutton_exclude = ".gp, .go"  # a docstring's prompts and output

default_role = "code"
autodoc_member_order = "bysource"
maximum_signature_line_length = 80
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"fcr-opt {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_search_summary = False  # a browser does not let a page under file:// read another
html_show_copyright = False
