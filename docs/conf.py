"""Sphinx's settings for the manual's site: `sphinx-build docs build/site`."""

import extremal

project = "extremal"
release = extremal.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
highlight_language = "text"
# Docstrings mark a name with single backticks, as Markdown does.
default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
# Written out, NumPy's ArrayLike and the keys' validators would hide every signature.
autodoc_typehints = "none"

html_theme = "furo"
html_title = f"extremal {release}"
html_static_path = ["static"]
html_css_files = ["tables.css"]
html_copy_source = html_show_copyright = False
