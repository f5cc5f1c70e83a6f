"""Sphinx's settings. Nothing is executed or fetched: the notebooks hold their outputs."""

project = html_title = "paperlib"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give shapes and units, which say more
napoleon_use_ivar = True
default_role = "code"
html_theme = "furo"
html_show_copyright = html_show_sourcelink = html_copy_source = False
