"""Panels on weights that vary with frequency: their pattern, and their figures of merit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.beam_shape import widths_deg
from ...analysis.directivity import directivity_db
from ...analysis.lobes import cut_step
from ...core.checks import Complexes, Floats, Mask
from ...core.directions import Circle
from ...core.pattern import decibels, in_phase, power
from ...core.regions import Region
from ..model.near_field import manifold
from ..model.spec import Spec
from .cuts import arc_of
from .page import RED
from .sweeps import curve, hertz_axis

# The pattern's colours reach 10 to 20 dB below the sidelobe level, taken as within this range.
_LOWEST_LEVEL_DB = -80
_HIGHEST_LEVEL_DB = -10
_TOP_DB = 0.5  # what lies further above the beam is red
_MOST_TICKED = 10  # frequencies that each get a tick, to show that a column is only one design
_SLACK = 1e-6  # radians; a sample on the region's edge is in it

# The pattern's rows, for the highest frequency. A ring takes many samples, so there are fewer.
_CUT_ROWS_PER_WAVELENGTH = 25  # of the array's span
_LEAST_CUT_ROWS = 361
_MOST_CUT_ROWS = 4001
_RINGS_PER_LOBE = 5
_LEAST_RINGS = 61
_MOST_RINGS = 181


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Weights at one frequency, and the direction in which their gains are taken."""

    spec: Spec
    weights: Complexes
    top: Floats

    def field(self) -> float:
        """Return the field at the top."""
        return float(self.spec.response.array.magnitude(self.weights, self.top))

    def width_deg(self) -> float | None:
        """Return the half-power width, along the region's cut or the array's long axis."""
        array = self.spec.response.array
        region = self.spec.region
        normal = np.cross(region.look, region.ways[0])
        way = np.cross(normal, self.top)
        field = self.field()

        def height(directions: Floats) -> Floats:
            return array.magnitude(self.weights, directions) / field

        return widths_deg(height, self.top, way / np.linalg.norm(way), region, cut_step(array))[0]

    def directivity_db(self) -> float | None:
        """Return the gain over diffuse noise, which comes from afar even if the source is near."""
        far = manifold(self.spec.positions, self.spec.element, None, self.spec.calibration)
        return directivity_db(far, self.weights, self.field())

    def white_noise_gain_db(self) -> float:
        """Return |P|² / Σ|wₙ|² in dB, over the mean power of one element in the look direction."""
        one_element = power(self.spec.look_response) / len(self.weights)
        return float(decibels(self.field() / (one_element * power(self.weights)) ** 0.5))

    def delay_and_sum(self) -> "Snapshot":
        """Return equal weights on the live elements, in phase at the top."""
        response = self.spec.about_origin.steering(self.top[None])[0]
        return replace(self, weights=in_phase(response) * self.spec.live)

    def highest_db(self, directions: Floats, is_inside: Mask) -> Floats:
        """Return the highest level in each row of (K, M, 3) directions, of those inside."""
        response = self.spec.response
        fields = (response.array.magnitude(self.weights, directions) * is_inside).max(axis=1)
        return decibels(fields / self.spec.beam.reference(response, self.weights).nominal)


def draw_over_frequency(
    figure: Figure,
    axes: Mapping[str, Axes],
    frequencies_hz: Floats,
    snapshots: Sequence[Snapshot],
    beamwidths_deg: Sequence[float | None],
    level_db: float,
) -> None:
    """Draw the pattern in "P", the beamwidth in "W", the directivity in "D" and the gain in "G".

    The sidelobe level, `level_db`, sets how deep the pattern's colours reach.
    """
    frequencies, label = hertz_axis(frequencies_hz)
    _pattern(figure, axes["P"], frequencies, snapshots, level_db)
    axes["P"].set_xlabel(label)
    curve(axes["W"], frequencies, beamwidths_deg, "Beamwidth (HPBW)", label, "degrees")
    plain = [snapshot.delay_and_sum() for snapshot in snapshots]
    figures = {
        "D": ("Directivity index", Snapshot.directivity_db),
        "G": ("White-noise gain", Snapshot.white_noise_gain_db),
    }
    for letter, (title, figure_db) in figures.items():
        curve(axes[letter], frequencies, list(map(figure_db, snapshots)), title, label, "dB")
        plain_db = np.array(list(map(figure_db, plain)), dtype=float)
        axes[letter].plot(frequencies, plain_db, color="0.4", linewidth=0.8, label="delay-and-sum")

    spec = snapshots[0].spec
    # Only a sum beam's efficiency is that of the field at its top.
    if spec.floor_db is not None and spec.beam.holds_look_field:
        floor_db = spec.floor_db + 10 * np.log10(len(spec.positions))
        axes["G"].axhline(floor_db, color=RED, linestyle=":", label="floor")
    for letter in figures:
        _add_legend_on_top(axes[letter])


def _add_legend_on_top(ax: Axes) -> None:
    ax.autoscale(axis="y")
    bottom, top = ax.get_ylim()
    ax.set_ylim(top=top + 0.4 * (top - bottom))
    ax.legend(loc="upper center", ncols=2, frameon=True, edgecolor="none", framealpha=1)


def _pattern(
    figure: Figure, ax: Axes, frequencies: Floats, snapshots: Sequence[Snapshot], level_db: float
) -> None:
    """Draw the level along a cut; in other regions, the highest on each ring about the beam."""
    spec = snapshots[-1].spec  # the highest frequency has the narrowest lobes
    region = spec.region
    span = spec.response.array.span
    if region.is_cut:
        title = "Pattern"
        start, stop, label = arc_of(region)
        count = int(np.clip(_CUT_ROWS_PER_WAVELENGTH * span, _LEAST_CUT_ROWS, _MOST_CUT_ROWS))
        angles = np.linspace(start, stop, count)
        directions = region.at(angles)[:, None]
    else:
        title = "Highest level at each angle"
        label = "angle from the look direction"
        angles, directions = _rings(region, span)
    is_inside = region.contains(directions, _SLACK)
    levels_db = np.array([snapshot.highest_db(directions, is_inside) for snapshot in snapshots])

    level_db = np.clip(level_db, _LOWEST_LEVEL_DB, _HIGHEST_LEVEL_DB)
    # A shaped beam's limits may well lie above 0 dB.
    top_db = levels_db.max() if spec.beam.has_absolute_levels else _TOP_DB
    mesh = ax.pcolormesh(
        _column_edges(frequencies),
        np.degrees(np.linspace(angles[0], angles[-1], len(angles) + 1)),
        levels_db.T,
        vmin=10 * np.floor(level_db / 10) - 10,
        vmax=top_db,
        cmap=mpl.colormaps["viridis"].with_extremes(over=RED),
        rasterized=True,
    )
    ax.set(title=title, ylabel=f"{label} (degrees)")
    if len(frequencies) <= _MOST_TICKED:
        ax.set_xticks(frequencies, [f"{frequency:.4g}" for frequency in frequencies])
    ax.grid(False)
    extend = "max" if levels_db.max() > top_db else "neither"
    figure.colorbar(mesh, ax=ax, label="level (dB)", extend=extend, pad=0.01)


def _rings(region: Region, span: float) -> tuple[Floats, Floats]:
    """Return K angles from the look direction, and (K, M, 3) rings of directions at those."""
    count = int(np.clip(_RINGS_PER_LOBE * span * region.reach, _LEAST_RINGS, _MOST_RINGS))
    angles = np.linspace(0, region.reach, count)
    turns = np.linspace(0, 2 * np.pi, 2 * count)
    rings = [Circle(region.look, angle, region.frame[2]).at(turns) for angle in angles]
    return angles, np.array(rings)


def _column_edges(frequencies: Floats) -> list[float]:
    """Return edges halfway between the frequencies, and as far again beyond the first and last."""
    middles = (frequencies[1:] + frequencies[:-1]) / 2
    if len(middles):
        above_first = middles[0]
        below_last = middles[-1]
    else:  # a single frequency gets a narrow column
        above_first = 1.02 * frequencies[0]
        below_last = 0.98 * frequencies[0]
    first = max(2 * frequencies[0] - above_first, 0)
    last = 2 * frequencies[-1] - below_last
    return [first, *middles, last]
