"""Lets `python -m paperlib` stand for the `paperlib` command."""

from .cli import main

raise SystemExit(main())
