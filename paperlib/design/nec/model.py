"""Impedances and embedded patterns of an array of dipoles, from the currents that NEC finds.

NEC gives the current in every segment for 1 V at each feed in turn, with the others shorted. The
currents in the feeds themselves are the admittance matrix Y, whose inverse is the impedance matrix.

A source with the impedance Z loses Z times its current, so source voltages v leave (1 + Z Y)⁻¹ v
at the feeds. All currents follow from that, as the wires are linear.

Each segment is then a short dipole. With its current I, its length Δ and position p in wavelengths,
and its direction a, the far field along the unit vector e, in the direction u, is

    r·E = -j (η / 2) Δ Σ I (a·e) exp(2πj p·u),

where η is the impedance of free space. NEC is asked for no pattern, so any direction can be had.
"""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Complex
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Complexes, Floats, as_reals, as_weights
from ...core.directions import normalized, tangents, unit_vectors
from ...core.pattern import Manifold
from ...core.progress import report, shown
from ...core.results import Result
from ...core.wording import term
from .wires import Wires, checked_wires

ONE_METRE_MHZ = 299.8  # NEC takes the speed of light as 299.8 m/µs
_FREE_SPACE_OHMS = 376.73
_BLOCK_TERMS = 2**20  # directions times segments that are worked on at once, to bound the memory
_ON_THE_AXIS = 1e-9  # the sine up to which a direction lies along the polarisation


@dataclass(frozen=True, eq=False, repr=False)
class Dipoles(Result):
    """The outcome of `dipoles`. Phasors turn as exp(+jωt), as in NEC.

    Attributes
    ----------
    impedance_matrix : (N, N) ndarray
        In ohms, between the feeds, without the sources' impedance.
    source_impedance : complex
    polarization : (3,) ndarray
        The direction that defines co-polar.
    """

    impedance_matrix: Complexes
    source_impedance: complex
    polarization: Floats
    _wires: Wires
    _currents: Complexes  # (wire, segment, source): amperes for one volt at that source

    def feed_currents(self, voltages: ArrayLike) -> Complexes:
        """Return the current in each feed, in amperes, for these source voltages."""
        volts = as_weights(voltages, len(self._currents), "voltages")
        return self._currents[:, self._wires.feed] @ volts

    def active_impedances(self, voltages: ArrayLike) -> Complexes:
        """Return the impedance, in ohms, that each source sees while all are driven.

        A negative real part means that the element takes power from the others.
        """
        currents = self.feed_currents(voltages)
        if not currents.all():
            raise ValueError(
                "voltages drive no current in some feed, so its impedance is undefined"
            )
        return self.impedance_matrix @ currents / currents

    def co_polar(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the (..., N) embedded patterns; pass this method as `element`.

        Each is the far field r·E, in volts, for one volt at that source and none at the others,
        with its phase taken at that dipole. Co-polar is the field of a dipole along
        `polarization` (Ludwig's second definition).
        """
        return self._embedded(azimuth_deg, elevation_deg, cross=False)

    def cross_polar(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the embedded patterns for the field at right angles to that of `co_polar`."""
        return self._embedded(azimuth_deg, elevation_deg, cross=True)

    def _embedded(
        self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike, *, cross: bool
    ) -> Complexes:
        given = unit_vectors(
            as_reals("azimuth_deg", azimuth_deg), as_reals("elevation_deg", elevation_deg)
        )
        directions = given.reshape(-1, 3)
        senses = _co_polar_senses(self.polarization, directions)
        if cross:
            senses = np.cross(directions, senses)
        fields = _far_fields(self._wires, self._currents, directions, senses)
        return fields.reshape(*given.shape[:-1], len(self._currents))

    def _rows(self) -> dict[str, str]:
        wires = self._wires
        own = np.diag(self.impedance_matrix)
        mutual = self.impedance_matrix - np.diag(own)
        return {
            "dipoles": f"{len(own)}, of {wires.segments} segments",
            "length, radius": f"{wires.length:g}, {wires.radius:g} wavelengths",
            "source impedance": f"{self.source_impedance:g} Ω",
            "mean self impedance": f"{own.mean():.1f} Ω",
            "largest mutual one": f"{np.abs(mutual).max():.1f} Ω",
        }


def _co_polar_senses(polarization: Floats, directions: Floats) -> Floats:
    """Return the unit vector of the field that a dipole along `polarization` sends each way."""
    across = polarization - (directions @ polarization)[:, None] * directions
    on_axis = np.linalg.norm(across, axis=1, keepdims=True) < _ON_THE_AXIS
    return normalized(np.where(on_axis, tangents(directions)[:, 0], across))  # there, any serves


def _far_fields(wires: Wires, currents: Complexes, directions: Floats, senses: Floats) -> Complexes:
    """Return (M, N): each source's far field along `senses`, with its phase taken at its wire."""
    count = len(wires.centres)
    centres = Manifold.centred(wires.centres)
    from_feed = wires.segment_length * (np.arange(wires.segments) - wires.feed)
    # The phases along a wire depend only on its axis, so parallel wires share them.
    axes, axis_of_wire = np.unique(wires.axes, axis=0, return_inverse=True)

    sums = np.empty((len(directions), count), dtype=complex)
    size = max(1, _BLOCK_TERMS // (count * wires.segments))
    for start in range(0, len(directions), size):
        block = slice(start, start + size)
        at_centres = centres.steering(directions[block])
        along_axes = np.exp(2j * np.pi * (directions[block] @ axes.T)[..., None] * from_feed)
        terms = along_axes[:, axis_of_wire.ravel()]  # (direction, wire, segment)
        terms *= (at_centres * (senses[block] @ wires.axes.T))[..., None]
        sums[block] = terms.reshape(len(terms), -1) @ currents.reshape(-1, count) / at_centres
    return -0.5j * _FREE_SPACE_OHMS * wires.segment_length * sums


def wires_of(model: Dipoles) -> Wires:
    """Return the wires that a model was solved for."""
    return model._wires  # noqa: SLF001


def dipoles(
    positions: ArrayLike,
    *,
    length: float = 0.5,
    radius: float = 1e-3,
    axes: ArrayLike = (0, 0, 1),
    source_impedance: complex = 0,
    segments: int = 21,
    polarization: ArrayLike | None = None,
) -> Dipoles:
    """Solve centre-fed, perfectly conducting dipoles in free space with NEC-2.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3) array_like
        The dipoles' centres, in wavelengths.
    length, radius : float
        In wavelengths.
    axes : (3,) or (N, 3) array_like
        The direction of the wires.
    source_impedance : complex
        In ohms, in series with each voltage source.
    segments : int
        Per dipole; odd.
    polarization : (3,) array_like, optional
        The direction that defines co-polar; by default the one that fits the axes best.

    Returns
    -------
    Dipoles
        The impedances between the feeds, and each dipole's embedded pattern.

    Examples
    --------
    >>> from paperlib import optimize
    >>> x = 0.5 * np.arange(9)
    >>> voltages = optimize(x, sidelobe_db=-30, element=dipoles(x).co_polar)
    >>> round(voltages.sidelobe_db, 1)
    -30.0
    """
    wires = checked_wires(positions, axes, length, radius, segments)
    if (
        not isinstance(source_impedance, Complex)
        or not np.isfinite(source_impedance)
        or source_impedance.real < 0
    ):
        raise ValueError(
            f"{term('source_impedance')} must be in ohms, with no negative real part, not "
            f"{source_impedance!r}"
        )
    reference = _fitting_axis(wires) if polarization is None else _as_direction(polarization)
    currents = _short_circuit_currents(wires)
    admittance = currents[:, wires.feed]
    # A source's own impedance takes part of its voltage from the feed.
    feed_volts = np.linalg.inv(np.eye(len(admittance)) + source_impedance * admittance)
    return Dipoles(
        impedance_matrix=np.linalg.inv(admittance),
        source_impedance=complex(source_impedance),
        polarization=normalized(reference),
        _wires=wires,
        _currents=currents @ feed_volts,
    )


def _fitting_axis(wires: Wires) -> Floats:
    """Return the direction that fits the wires' axes best, with the sign of the first."""
    _, eigenvectors = np.linalg.eigh(wires.axes.T @ wires.axes)
    axis = eigenvectors[:, -1]
    axis *= np.copysign(1, axis @ wires.axes[0])
    return axis


def _as_direction(polarization: ArrayLike) -> Floats:
    direction = as_reals("polarization", polarization)
    if direction.shape != (3,) or not direction.any():
        raise ValueError(f"polarization must be three numbers, not all zero, not {polarization!r}")
    return direction


def engine(wires: Wires) -> Any:
    """Return a NEC context that holds the wires, at a wavelength of one metre."""
    try:
        import PyNEC
    except ImportError:
        raise ImportError(
            "mutual coupling needs the NEC-2 engine: run 'python -m pip install PyNEC', which "
            "must compile it on an ARM processor, except on a Mac"
        ) from None
    context = PyNEC.nec_context()
    for tag, ends in enumerate(wires.ends.tolist(), 1):
        context.get_geometry().wire(tag, wires.segments, *ends, wires.radius, 1, 1)  # no taper
    context.geometry_complete(0)  # no ground
    context.fr_card(0, 1, ONE_METRE_MHZ, 0)
    return context


@shown("solving the wires")
def _short_circuit_currents(wires: Wires) -> Complexes:
    """Return (wire, segment, feed): the currents for one volt at each feed, the others shorted."""
    count = len(wires.centres)
    try:
        context = engine(wires)
        for tag in range(1, count + 1):  # NEC factors its matrix once, and reuses it
            context.ex_card(0, tag, wires.feed + 1, 0, 1, 0, 0, 0, 0, 0)  # a source of 1 V
            context.xq_card(0)
            report(f"coupling, feed {tag} of {count}", tag / count)
    except RuntimeError as error:
        raise ValueError(f"NEC refused these wires ({error}); move them further apart") from None
    currents = np.array([context.get_structure_currents(run).get_current() for run in range(count)])
    return currents.T.reshape(count, wires.segments, count)
