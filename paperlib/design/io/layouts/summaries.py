"""A spreadsheet's last row of totals or means, which must not pass for an element."""

import re

import numpy as np

from ....core.checks import Floats
from ..text.structure import Sections
from .headerless import rough_value

# "Total", "Sum:" or "grand total"
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|centroid):?", re.IGNORECASE)
_ROUNDING = 0.02  # of a column's largest value, by which a summary may have been rounded


def is_named_like_a_summary(name: str) -> bool:
    """Tell whether a name is such as "Total"."""
    return bool(_SUMMARY.fullmatch(name))


def ends_in_a_summary(last_name: str, values: Floats) -> bool:
    """Tell whether the last of (N, K) rows is so named, and has a sum or a mean of the others."""
    if not is_named_like_a_summary(last_name):
        return False
    others = values[:-1]
    summaries = np.array([others.sum(axis=0), others.mean(axis=0)])
    fits = np.abs(summaries - values[-1]) <= _ROUNDING * np.abs(others).max(axis=0)
    return bool(fits[:, others.any(axis=0)].any())


def check_last_row(table: Sections, named: int, columns: list[int], notes: list[str]) -> None:
    """Refuse a summary, and remark on an element that is named like one."""
    last = table.rows[-1]
    name = last.cells[named]
    if not is_named_like_a_summary(name):
        return
    values = np.array([[rough_value(row.cells[n]) for n in columns] for row in table.rows])
    if ends_in_a_summary(name, values):
        raise ValueError(
            f"{last.place} is a summary ({name!r}); remove it, or if it is an element, put ' "
            "before its name"
        )
    notes.append(f"{name!r} was taken for an element, as it holds no sum or mean of the others.")
