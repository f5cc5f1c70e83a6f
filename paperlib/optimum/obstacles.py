"""Lobes that no weights remove, because the array cannot tell them from the look direction."""

import numpy as np

from ..analysis.lobes import find_lobes
from ..core.directions import angles_deg, separation
from ..core.geometry import principal_axes, shape_of
from ..core.pattern import Manifold, power
from ..core.regions import Region

_ALIKE = 0.9  # two directions whose responses correlate this well are as good as one


def twin_lobe(manifold: Manifold, region: Region) -> tuple[str, str] | None:
    """Return "mirror lobe" or "grating lobe" and a sentence on it, if the region holds one."""
    response = manifold.steering(region.look[None])[0]
    matched = response.conj() / power(response)
    lobes = find_lobes(manifold, matched, region, most=400)
    twins = lobes.directions[lobes.sides & (lobes.heights > _ALIKE)]
    positions = manifold.positions * (1, 1, not region.is_cut)
    shape = shape_of(positions)
    axes, extents = principal_axes(positions)
    endfire = abs(axes[0] @ region.look) >= 1 - 0.25 / max(extents[0], 0.25)
    if shape == "line" and not (region.is_cut or endfire) and manifold.element is None:
        return "mirror lobe", (
            "A line has a mirror lobe: its beam is a whole cone about the line. Use the region "
            "'half-plane', or elements that face one way."
        )
    if not len(twins):
        return None
    spanned = {"line": 1, "plane": 2, "volume": 3}[shape]
    phase_apart = np.abs((twins - region.look) @ axes[:spanned].T) @ extents[:spanned]
    mirrors = twins[phase_apart < 0.3]
    candidates = mirrors if len(mirrors) else twins
    azimuth, elevation = angles_deg(
        candidates[separation(candidates, region.look).round(3).argmin()]
    )
    where = f"azimuth {azimuth:.1f}°, elevation {elevation:z.1f}°"
    if len(mirrors):
        return "mirror lobe", (
            f"A {shape} has a mirror lobe, here at {where}. Use a region on one side of the array, "
            "or elements that face one way."
        )
    return "grating lobe", (
        f"A grating lobe at {where} repeats the main lobe. Space the elements closer, or leave it "
        f"out with outer_deg below {np.degrees(separation(twins, region.look).min()):.3g}."
    )
