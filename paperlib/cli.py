"""The entry point of the `paperlib` command."""

from .design.cli import main

__all__ = ["main"]
