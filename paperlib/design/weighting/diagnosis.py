"""Lobes that no weights remove, because the array cannot tell them from the look direction."""

import numpy as np

from ...analysis.lobes import cap_step, cut_step, find_lobes
from ...analysis.maxima import Shortcuts
from ...core.checks import Floats
from ...core.directions import angles_deg, normalized, separation
from ...core.geometry import principal_axes, shape_of
from ...core.pattern import Manifold, power
from ...core.regions import Region

_ALIKE = 0.9  # two directions whose responses correlate this well are as good as one


def place(direction: Floats) -> str:
    """Return a direction in words."""
    azimuth, elevation = angles_deg(direction)
    return (
        f"azimuth {azimuth:.1f}°, " * bool(abs(elevation) < 89.95) + f"elevation {elevation:z.1f}°"
    )


def twin_lobe(manifold: Manifold, region: Region, beam: float) -> tuple[str, str] | None:
    """Return the cause and a sentence on it, if the geometry itself keeps the level up.

    `beam` is the half-width that a main lobe at the wanted level needs, in radians.
    """
    response = manifold.steering(region.look[None])[0]
    matched = response.conj() / power(response)
    shape = shape_of(manifold.positions)
    axes, extents = principal_axes(manifold.positions)
    if _cannot_resolve(manifold, region):
        return "unresolved", (
            f"The array cannot resolve directions in the {region.name} region: seen from there, "
            "it has no width. Use the region 'front', or look elsewhere."
        )
    endfire = abs(axes[0] @ region.look) >= 1 - 0.25 / max(extents[0], 0.25)
    if shape == "line" and not (region.is_cut or endfire) and manifold.element is None:
        return "mirror lobe", (
            "A line has a mirror lobe: its beam is a whole cone about the line. Use the region "
            "'front', or elements that face one way."
        )
    lobes = find_lobes(manifold, matched, region, shortcuts=Shortcuts(most=400))
    twins = lobes.directions[lobes.sides & (lobes.heights > _ALIKE)]
    if not len(twins):
        return _flank(manifold, region, lobes.directions[lobes.sides], beam)
    spanned = {"line": 1, "plane": 2, "volume": 3}[shape]
    phase_apart = np.abs((twins - region.look) @ axes[:spanned].T) @ extents[:spanned]
    mirrors = twins[phase_apart < 0.3]
    candidates = mirrors if len(mirrors) else twins
    where = place(candidates[separation(candidates, region.look).round(3).argmin()])
    if len(mirrors):
        return "mirror lobe", (
            f"A {shape} has a mirror lobe, here at {where}. Use the region 'front', or elements "
            "that face one way."
        )
    return "grating lobe", (
        f"A grating lobe at {where} repeats the main lobe. Space the elements closer, or leave it "
        f"out with outer_deg below {np.degrees(separation(twins, region.look).min()):.3g}."
    )


def _cannot_resolve(manifold: Manifold, region: Region) -> bool:
    """Tell whether a large array shrinks to a point on the plane of a cut."""
    seen = np.ptp(manifold.positions @ region.frame[:2].T, axis=0).max()
    return bool(region.is_cut and seen < 0.05)


def _flank(
    manifold: Manifold, region: Region, lobes: Floats, beam: float
) -> tuple[str, str] | None:
    """Look for a grating lobe just beyond the visible directions, whose flank reaches in."""
    from scipy.optimize import minimize

    positions = manifold.positions
    axes, extents = principal_axes(positions)
    axes = axes[extents > 0.25 * min(extents[0], 2)]

    def unlikeness(cosines: Floats) -> float:
        return -float(np.abs(np.exp(2j * np.pi * positions @ (cosines @ axes)).mean()))

    # In the array's own direction cosines every copy of the beam has the beam's width.
    width = (
        np.abs((np.cos(beam) - 1) * axes @ region.look).max()
        + np.sin(beam) * np.linalg.norm(axes @ region.ways.T, axis=0).max()
    )
    step = (cut_step if region.is_cut else cap_step)(manifold)
    starts = (lobes - region.look) @ axes.T
    reach = np.linalg.norm(lobes @ axes.T, axis=1)
    at_edge = np.flatnonzero(reach > 1 - 20 * step)
    options = []
    for index in at_edge:
        outward = normalized(lobes[index] @ axes.T)
        trials = starts[index] + np.linspace(0, width, 12)[:, None] * outward
        options += [(unlikeness(trial), index, tuple(trial)) for trial in trials]
    for _, index, start in sorted(options)[:3]:
        top = minimize(unlikeness, start, method="Nelder-Mead")
        beyond = np.linalg.norm(top.x + axes @ region.look) - 1
        if -top.fun > _ALIKE and np.linalg.norm(top.x) > width and 0 < beyond < width:
            return "grating lobe", (
                f"The flank of a grating lobe enters the region at {place(lobes[index])}. Steer "
                "less far, or space the elements closer."
            )
    return None
