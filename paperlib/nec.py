"""Coupled wire dipoles, solved by the NEC-2 engine. Needs the package PyNEC."""

from .design.nec import Dipoles, deck, dipoles

__all__ = ["Dipoles", "deck", "dipoles"]
