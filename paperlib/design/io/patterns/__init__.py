"""Element patterns from solvers and measurements."""

from .element import Patterns
from .reader import read_patterns
from .turning import oriented

__all__ = ["Patterns", "oriented", "read_patterns"]
