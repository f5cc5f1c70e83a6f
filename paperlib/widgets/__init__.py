"""Sliders for Jupyter. They need ipywidgets."""

import lazy_loader

# The names are in __init__.pyi. Only the explorer loads the optimiser and the file readers.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
