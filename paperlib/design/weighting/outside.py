"""What a design does where its region does not look."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.lobes import check_searchable, find_lobes
from ...analysis.maxima import Shortcuts
from ...core.checks import Complexes, Floats, Mask
from ...core.directions import angles_deg
from ...core.elements import known_in
from ...core.geometry import principal_axes, shape_of
from ...core.pattern import Manifold, decibels
from ...core.regions import Region
from .diagnosis import place

_SLACK = 1e-4  # radians: about as well as a lobe's top is located


@dataclass(frozen=True)
class Outside:
    """The highest lobe that is left out, if any, and what there is to say about it."""

    level_db: float | None = None
    remark: str = ""


def look_outside(array: Manifold, weights: Complexes, region: Region, level_db: float) -> Outside:
    """Search all directions that the array can tell apart, or as many as can be searched."""
    azimuth, elevation = map(float, angles_deg(region.look))
    whole = Region.around(azimuth, elevation, "sphere" if array.element else "front", None, array)
    if region.outer >= np.pi and (region.extent == "sphere" or region.name == whole.name):
        return Outside()
    unsearched = ""
    if not known_in(array.element, whole.samples(41)).all():
        unsearched = "Directions that the patterns lack were not searched."
    if not _searchable(array, whole):
        unsearched = "The array is too wide to search the sphere for lobes outside the region"
        whole = Region.around(azimuth, 0, "plane")
        if elevation or not _searchable(array, whole):
            return Outside(None, f"{unsearched}, so none were looked for.")
        unsearched += ", so only elevation 0 was searched."
    searched = [whole]
    if region.name == "half-plane" and not whole.is_cut:  # a cut's user cares for its other half
        searched.append(Region.around(azimuth, 0, "plane"))
    found = [top for each in searched if (top := _highest_left_out(array, weights, region, each))]
    places = {
        place(
            direction
        ): f"{found_db:+z.1f} dB, at {place(direction)}. {_remedy(array, region, direction)}"
        for found_db, direction in found
        if found_db > level_db + 0.05
    }
    openings = "Outside the region, a lobe stands at", "At elevation 0, the highest is"
    remarks = [
        f"{start} {rest} would control it."
        for start, rest in zip(openings, places.values(), strict=False)
    ]
    highest_db = max((found_db for found_db, _ in found), default=None)
    return Outside(highest_db, " ".join([*remarks, unsearched]).strip())


def _highest_left_out(
    array: Manifold, weights: Complexes, region: Region, whole: Region
) -> tuple[float, Floats] | None:
    """Return the level and direction of the highest lobe in `whole` that `region` misses."""
    lobes = find_lobes(array, weights, whole, shortcuts=Shortcuts(most=8 * len(weights) + 200))
    left_out = np.flatnonzero(
        lobes.sides
        & known_in(array.element, lobes.directions)
        & ~_is_seen(array, weights, region, lobes.directions)
    )
    if not len(left_out):
        return None
    top = left_out[lobes.heights[left_out].argmax()]
    look = array.magnitude(weights, region.look[None])[0]
    return float(decibels(lobes.heights[top] / look)), lobes.directions[top]


def _remedy(array: Manifold, region: Region, direction: Floats) -> str:
    """Name the least change of region that takes in a direction."""
    if replace(region, outer=np.pi).contains(direction, _SLACK):
        return "A larger outer_deg"
    both = np.array([direction, region.look])
    holding = [
        n for n in ("plane", "hemisphere") if Region(n, n, region.look).contains(both, _SLACK).all()
    ]
    is_flat = shape_of(array.positions) != "volume" and array.element is None
    return (
        f"The region {'front' if is_flat and 'plane' not in holding else [*holding, 'sphere'][0]!r}"
    )


def _searchable(array: Manifold, region: Region) -> bool:
    try:
        check_searchable(array, region)
    except ValueError:
        return False
    return True


def _is_seen(array: Manifold, weights: Complexes, region: Region, lobes: Floats) -> Mask:
    """Tell which lobes lie in the region, or are only the image of what does."""
    seen = region.contains(lobes, _SLACK)
    shape, axes = shape_of(array.positions), principal_axes(array.positions)[0]
    if shape == "volume":
        return seen
    if shape == "plane":
        images = lobes - 2 * np.outer(lobes @ axes[2], axes[2])
        has_image = region.contains(images, _SLACK)
    else:  # the nearest direction of the region on the same cone about the line
        inside = region.samples()
        order = np.argsort(inside @ axes[0])
        cosines = inside[order] @ axes[0]
        images = inside[order[np.searchsorted(cosines, lobes @ axes[0]).clip(max=len(order) - 1)]]
        has_image = np.abs((images - lobes) @ axes[0]) < 1e-3
    if array.element is not None:  # which may be weaker there
        has_image &= array.magnitude(weights, lobes) < 1.06 * array.magnitude(weights, images)
    return seen | has_image
