"""Reading element positions from the files that people keep them in."""

from .layout import Layout
from .reader import read_layout, read_positions

__all__ = ["Layout", "read_layout", "read_positions"]
