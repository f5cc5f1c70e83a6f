"""One page on a tolerance check: how its Monte Carlo trials are distributed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.checks import Floats
from ...core.results import rows_of
from ...plots import drawing
from ..model.descriptions import request_in_words, setting_rows
from ..model.spec import Spec
from ..tolerance.result import Tolerance
from .page import RED, page


def report(check: Tolerance, spec: Spec | None) -> Figure:
    """Draw the share of trials that meet each level, and each margin against the limits."""
    goal = f"{len(check.levels_db)} Monte Carlo trials"
    table = rows_of(check)
    request = goal
    if spec is not None:
        table |= setting_rows(spec)
        request = request_in_words(spec, goal)
    rows = {"ST": 2.4}  # the sidelobe levels, and the table
    if check.limit_margins_db.size:
        rows["M."] = 1.8  # the margins, beside a blank
    if check.directivity_losses_db is not None:
        rows["D."] = 1.8
    with drawing.styled():
        figure, axes = page("Tolerance check", request, rows, table)
        _levels(axes["S"], check)
        if "M" in axes:
            _margins(axes["M"], check)
        if check.directivity_losses_db is not None:
            _distribution(axes["D"], check.directivity_losses_db, "Loss of directivity")
    return figure


def _levels(ax: Axes, check: Tolerance) -> None:
    _distribution(ax, check.levels_db, "Sidelobe level (SLL) of the trials")
    if np.isfinite(check.percentile_95_db):
        ax.plot(check.percentile_95_db, 95, "o", color="black", label="95th percentile")
    if np.isneginf(check.levels_db).all():  # the panel has no curve, and must say why
        ax.set_title("No trial has a sidelobe")
    if check.level_db is not None:
        ax.axvline(check.level_db, color=RED, linewidth=1, label="level to meet")
    ax.legend(loc="best")


def _margins(ax: Axes, check: Tolerance) -> None:
    _distribution(ax, check.limit_margins_db.min(axis=1), "Least margin to a limit")
    ax.axvline(0, color=RED, linewidth=1, label="the limits")
    ax.legend(loc="best")


def _distribution(ax: Axes, values_db: Floats, title: str) -> None:
    shares = 100 * np.arange(1, len(values_db) + 1) / len(values_db)
    ax.step(np.sort(values_db), shares, where="post", label="trials")
    ax.set(title=title, xlabel="dB", ylabel="trials at or below (%)", ylim=(0, 101))
