"""One page on a design or a measurement: its layout, figures, worst case, limits and weights."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.metrics import Measurable
from ...convergence import Synthesis
from ...core.checks import Complexes
from ...core.directions import tangents
from ...plots import drawing
from ..measure.evaluate import evaluate
from ..measure.measurement import spec_of
from ..model.descriptions import request_in_words
from ..model.spec import Spec
from ..weights.outcome import NO_BOUND_DB
from ..weights.result import Design
from .cases import Case, with_worst_case
from .cuts import cut_through, draw_close_up, draw_cut, draw_tightest, draw_worst
from .layout import draw_layout, name_elements
from .maps import draw_maps
from .page import page, present, shared_legend
from .sweeps import draw_sweeps

_MOST_LOBES = 60  # on each side, beyond which a cut needs a close-up
_MARK = "#D55E00"  # the colour of a bound or a target


def report(result: Measurable, table: Mapping[str, str]) -> Figure:
    """Draw the page, with these labelled rows as its table."""
    spec = spec_of(result)
    found = evaluate(spec, result.weights)
    worst = Case.worst(found)
    with drawing.styled():
        title, request = _heading(result, spec)
        figure, axes = page(title, request, _rows(spec, worst), with_worst_case(table, found))
        draw_layout(axes["L"], result.positions, "Layout", dead=result.weights == 0)
        draw_worst(axes["W"], found, _other_weights(result))
        _mark_bound_and_target(axes["W"], result)
        if "Z" in axes:
            draw_close_up(axes["Z"], worst)
        if "K" in axes:
            draw_tightest(axes["K"], found)
        if "M" in axes:
            floor_db, _ = axes["W"].get_ylim()
            draw_maps(figure, axes["M"], worst, floor_db)
        _nominal_cuts(present(axes, "PQ"), Case.at(found, spec.ranges.nominal))
        _weights(axes["A"], axes["F"], result.weights)
        draw_sweeps(present(axes, "wxyz"), found)
        shared_legend(figure, present(axes, "WKPQL"))
        name_elements(figure, axes["L"], [axes["A"], axes["F"]])
    return figure


def _rows(spec: Spec, worst: Case) -> dict[str, float]:
    """Return the page's rows of panels, from the top, with their heights in inches."""
    is_cut = spec.region.is_cut
    rows = {"LLTT": 2.3}  # the layout, and the table
    if not is_cut:
        rows["MMMM"] = 2.2  # maps
    rows["WWWW"] = 2.2 if is_cut else 1.4  # the worst case
    if worst.span * worst.reach > _MOST_LOBES:
        rows["ZZZZ"] = 1.2  # a close-up of that
    if spec.limits:
        rows["KKKK"] = 1.2  # the tightest limit

    # The nominal pattern. On a cut without a band or a scan, the worst case already shows it.
    if not is_cut:
        rows["PPQQ"] = 1.1
    elif not spec.ranges.is_fixed:
        rows["PPPP"] = 1.1
    rows["AAFF"] = 0.9  # amplitudes and phases

    # The level and the width, against frequency, against scan angle, or against both.
    if spec.ranges.has_band and spec.ranges.scan:
        rows["wxyz"] = 0.8
    elif not spec.ranges.is_fixed:
        rows["wwxx"] = 0.8
    return rows


def _other_weights(result: Measurable) -> dict[str, Complexes]:
    """Return, by label, the weights that a design for hardware is compared with."""
    others = {
        "ideal weights": getattr(result, "ideal_weights", None),
        "plain rounding": getattr(result, "rounded_weights", None),
    }
    return {label: weights for label, weights in others.items() if weights is not None}


def _mark_bound_and_target(ax: Axes, result: Measurable) -> None:
    bound_db = getattr(result, "lower_bound_db", NO_BOUND_DB)
    if bound_db > NO_BOUND_DB:
        ax.axhline(bound_db, color=_MARK, linestyle=":", label="lower bound")
    if isinstance(result, Synthesis) and result.target_db is not None:
        ax.axhline(result.target_db, color=_MARK, linestyle=":", label="target")
        bottom_db, _ = ax.get_ylim()
        ax.set_ylim(bottom=min(bottom_db, result.target_db - 10))


def _heading(result: Measurable, spec: Spec) -> tuple[str, str]:
    """Return the title, and the request in words."""
    beam = f"{spec.beam.kind} beam"
    if isinstance(result, Design):
        return f"Weights for a {beam}", request_in_words(spec)
    if isinstance(result, Synthesis):
        level = "given levels" if result.target_db is None else f"{result.target_db:g} dB"
        look = f"aimed at azimuth {result.beam_azimuth_deg - result.squint_deg:.1f}°"
        return "Weights by Miller's iteration", request_in_words(spec, f"an SLL of {level}", look)
    return f"Measurement of a {beam}", request_in_words(spec, "the figures of given weights")


def _nominal_cuts(axes: list[Axes], case: Case) -> None:
    """Draw the beam as its weights are given: along the region's cut, or in two planes."""
    spec = case.found.spec
    titles = _nominal_titles(spec)
    for ax, title, way in zip(axes, titles, tangents(spec.region.look), strict=False):
        draw_cut(ax, case, cut_through(case, way), title, with_level=spec.ranges.is_fixed)


def _nominal_titles(spec: Spec) -> list[str]:
    notes = []
    if spec.ranges.has_band:
        notes.append("at the nominal frequency")
    if spec.ranges.scan:
        notes.append("not scanned")
    note = ", ".join(notes)
    if spec.region.is_cut:
        return [f"The pattern {note}".strip()]

    is_on_z_axis = abs(spec.region.look[2]) > 1 - 1e-9
    if is_on_z_axis:
        titles = ["Cut in the xz-plane", "Cut in the yz-plane"]
    else:
        titles = ["Cut in the azimuth direction", "Cut in the elevation direction"]
    if note:
        return [f"{title},\n{note}" for title in titles]
    return titles


def _weights(amplitudes: Axes, phases: Axes, weights: Complexes) -> None:
    sizes = np.abs(weights) / np.abs(weights).max()
    drawing.weights(amplitudes, {"": sizes}, title="Amplitudes", ylabel="largest = 1")
    # The slight turn shows a negative weight at +180°, whichever way its phase was rounded.
    angles_deg = np.angle(weights * np.exp(-1e-6j), deg=True)
    angles_deg[weights == 0] = np.nan
    drawing.weights(phases, {"": angles_deg}, title="Phases", ylabel="degrees")
    phases.set(ylim=(-195, 195), yticks=range(-180, 181, 90))
