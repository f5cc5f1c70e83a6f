"""Sphinx's settings. Nothing is executed or fetched: the notebooks hold their outputs."""

project = html_title = "paperlib"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
exclude_patterns = ["downloads"]
nb_execution_mode = "off"
myst_enable_extensions = ["colon_fence", "dollarmath", "html_image"]
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give shapes and units, which say more
# Names that share one text are then listed once, together.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
default_role = "code"
html_theme = "furo"
html_static_path = ["static", "../../paperlib/widgets/static/view.css"]
html_css_files = ["site.css", "view.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
