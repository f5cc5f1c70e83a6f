"""Coupled wire dipoles, solved by the NEC-2 engine. Needs the package PyNEC."""

from .deck import deck
from .model import Dipoles, dipoles

__all__ = ["Dipoles", "deck", "dipoles"]
