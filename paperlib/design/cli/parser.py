"""The command's argument parser."""

import argparse
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NoReturn


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line, and whose groups of flags are found by their headings."""

    def error(self, message: str) -> NoReturn:
        """Exit with status 2."""
        self.exit(2, f"paperlib: error: {message}; see '{self.prog} --help'\n")

    @cached_property
    def _groups(self) -> dict[str | None, Any]:
        return {None: self}

    def group(self, heading: str | None) -> Any:
        """Return the group under a heading, which is made on first use; for None, the first one."""
        if heading not in self._groups:
            self._groups[heading] = self.add_argument_group(heading)
        return self._groups[heading]

    def show_first(self, names: Sequence[str]) -> None:
        """List these flags in the help before all others, in this order."""
        # argparse has no public way to reorder its help, so this moves the entries of its groups.
        actions = [self._option_string_actions[name] for name in names]
        for group in self._action_groups:
            group._group_actions[:] = [one for one in group._group_actions if one not in actions]  # noqa: SLF001
        common = self.add_argument_group("common options")
        common._group_actions.extend(actions)  # noqa: SLF001
        self._action_groups.insert(1, self._action_groups.pop())  # after the positional arguments
        self._optionals.title = "further options"
