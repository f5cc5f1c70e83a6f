"""Lets `python -m paperlib` stand for the `paperlib` command."""

from .design.cli import main

raise SystemExit(main())
