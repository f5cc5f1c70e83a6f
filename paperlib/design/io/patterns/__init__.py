"""Element patterns from solvers and measurements."""

from .element import Patterns
from .reader import read_patterns

__all__ = ["Patterns", "read_patterns"]
