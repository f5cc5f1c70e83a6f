"""The live view for Jupyter, and its sliders. They need ipywidgets and anywidget."""

import lazy_loader

# The names are in __init__.pyi. Only the explorer loads the optimiser and the file readers.
# `live/` decides what is shown, `static/` draws it, and `panel.py` joins the two in Jupyter.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
