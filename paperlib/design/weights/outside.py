"""What a design does where its region does not look.

The solver holds down only the lobes in the region, and may push the pattern up anywhere else. To
warn of that, we

1. choose where to search: the sphere if it can be done, and else as much of it as can;
2. find the lobes there, and drop those that lie in the region, those that are the beam itself
   with its top just beside the region, and the mirror images of both;
3. name the highest one left, and the least change of region that would take it in.

Some lobes get no warning, and are merely stated: the cone of a line that is only slightly bent,
which no weights remove, and what lies beyond a field of view, which the user has accepted.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.metrics import is_a_bent_line
from ...core.checks import Complexes, Floats, Mask
from ...core.directions import Circle, angles_deg, frame_about, normalized, separation, travel
from ...core.elements import known_in
from ...core.geometry import principal_axes, shape_of
from ...core.pattern import Manifold, decibels
from ...core.regions import Region
from ...core.wording import term
from ..measure.evaluate import evaluate
from ..measure.grids import Shortcuts, check_searchable
from ..model.band_scan import Ranges
from ..model.descriptions import direction_in_words, other_region
from ..model.fast_manifold import FastManifold
from ..model.spec import Spec

_QUICK_SPAN = 12  # wavelengths; for a wider array, the search is put off until it is asked for
_WORTH_A_REMARK_DB = 0.05  # above the sidelobe level, which is itself known no better
_AS_HIGH_AS_THE_BEAM_DB = 2  # a cone or a grating lobe stays below; weights make a higher lobe
_CLIMBS_PER_ELEMENT = 8  # only the highest samples are climbed, to bound the time
_SPARE_CLIMBS = 200
_PATTERN_SAMPLES = 41  # how finely to check that tabulated patterns cover a region
# A bent line's beam is nearly a cone, and runs out of the region. So a high lobe is to be
# expected there, and those below this share of the beam are searched only if there is none.
_BENT_LINE_FLOOR = 0.3
_OVERTOPS = 1.001  # the main lobe's top counts only if it is this much above the beam

# Coarse codes, or a tilted element, move the beam's top off a cut. It is still the beam that was
# asked for, as long as the region passes this near to that top.
_BESIDE_THE_BEAM = np.radians(10)
_BELOW_ITS_TOP = 10 ** (-1 / 20)
_WAY_TO_THE_TOP = np.linspace(0, 1, 33)[:, None]  # shares, at which the field must stay as high

# How nearly two things must agree, to count as the same.
_SLACK = 1e-4  # radians: about as well as a lobe's top is located
_END_SLACK = 0.02  # radians, from the end of a line to the region
_PARALLEL = 1 - 1e-4  # the cosine between a plane's normal and the region's pole
_SAME_CONE = 1e-3  # in the cosine along a line
_SAME_HEIGHT = 1.06  # half a dB, between a lobe and its image
_AS_THE_BEAM = 0.98  # the array factor of equal weights, in a grating lobe
_EXACTLY_FLAT = 1e-9  # wavelengths of thickness

# A line that looks well away from its axis cannot control its cone, whatever the region.
_SINGLE_ROW = 0.1  # wavelengths of width
_SLIGHT_BEND = 0.25  # the width of a bent line, over its length
_SHALLOW_ARC = 0.15  # the same, for one that is over a wavelength wide
_SINGLE_FILE_GAP = 0.26  # wavelengths along the axis; in several rows, many gaps are smaller
_ENDFIRE = 0.9  # the cosine between the look direction and the axis


@dataclass(frozen=True)
class Outside:
    """The highest lobe that is left out, if any, and what there is to say about it."""

    level_db: float | None = None
    warning: str = ""  # if it spoils the result; it names the option that cures it
    fact: str = ""  # the rest: more on that lobe, that it is to be expected, what was not searched

    @property
    def remark(self) -> str:
        """All that there is to say."""
        return f"{self.warning} {self.fact}".strip()


@dataclass(frozen=True, eq=False)
class Lobe:
    """A lobe outside the region."""

    level_db: float
    direction: Floats
    is_main: bool
    setting: str = ""  # such as " at 2 kHz", for weights that depend on the frequency

    def __str__(self) -> str:
        return f"{self.level_db:+z.1f} dB, at {direction_in_words(self.direction)}{self.setting}"


def glance_outside(spec: Spec, weights: Complexes, level_db: float) -> Outside:
    """Return what a design's message says: a quick search's warning, or that none ran."""
    if not _leaves_out_directions(spec):
        return Outside()
    put_off = Outside(
        fact=f"Lobes outside the region are not controlled; see {term('outside_db')}."
    )
    if _counts_the_sphere(spec):
        return put_off
    spec = spec.rebuilt()
    array = spec.response.array
    is_thin = _is_slightly_bent(spec) and spec.element is None
    if not is_thin and array.span <= _QUICK_SPAN:
        return replace(look_outside(spec, weights, level_db), fact="")
    if is_thin and not _may_overtop_the_beam(spec, weights):
        return put_off  # any lower lobe is to be expected of a bent line

    # A search of the sphere would rival the design in time. The rest of a cut costs little.
    plane = Region.around(spec.look_deg[0], 0, "plane")
    if spec.region.name not in ("half-plane", "plane") or not _searchable(array, plane):
        return put_off
    floor = _BENT_LINE_FLOOR if is_thin else 10 ** (level_db / 20)
    lobe = _highest_left_out(spec, weights, level_db, plane, floor)
    found = in_words(spec, [lobe] if lobe else [], level_db)
    return replace(found, fact="") if found.warning else put_off


def _may_overtop_the_beam(spec: Spec, weights: Complexes) -> bool:
    """Tell whether isotropic elements, if all in phase, would give much more than the beam."""
    if spec.distance is not None:
        return True  # a near source favours some of them
    in_phase = np.abs(spec.response.array.calibrated(weights)).sum()
    reference = spec.beam.reference(spec.response, weights).nominal
    return bool(decibels(in_phase / reference) > _AS_HIGH_AS_THE_BEAM_DB)


def look_outside(spec: Spec, weights: Complexes, level_db: float) -> Outside:
    """Search all directions that the array can tell apart, or as many as can be searched."""
    regions, caveat = where_to_search(spec)
    found = [highest_lobe(spec, weights, level_db, region) for region in regions]
    return in_words(spec, [lobe for lobe in found if lobe is not None], level_db, caveat)


def highest_lobe(spec: Spec, weights: Complexes, level_db: float, whole: Region) -> Lobe | None:
    """Return the highest lobe in `whole` that the spec's region leaves out."""
    if is_a_bent_line(spec.positions):
        lobe = _highest_left_out(spec, weights, level_db, whole, _BENT_LINE_FLOOR)
        if lobe is not None:
            return lobe
    return _highest_left_out(spec, weights, level_db, whole, 0)


def in_words(spec: Spec, lobes: list[Lobe], level_db: float, caveat: str = "") -> Outside:
    """Judge the highest lobe of each region of `where_to_search`, beside the sidelobe level."""
    if not lobes:
        return Outside(fact=caveat)
    highest = max(lobes, key=lambda lobe: lobe.level_db)
    high = [lobe for lobe in lobes if lobe.level_db > level_db + _WORTH_A_REMARK_DB]
    spoiling = [lobe for lobe in high if not _as_expected(spec, lobe)]
    if not spoiling:
        fact = _as_expected(spec, highest) if high else ""
        return Outside(highest.level_db, fact=f"{fact} {caveat}".strip())

    worst = max(spoiling, key=lambda lobe: (_is_in_view(spec, lobe.direction), lobe.level_db))
    warning = f"Outside the region, a lobe stands at {worst}. {_remedy(spec, worst.direction)}"
    facts = []
    if worst.is_main and spec.beam.holds_look_field:
        facts.append("The lobe outside is the top of the main lobe itself.")
    last = spoiling[-1]
    if abs(last.direction[2]) < _SLACK < abs(worst.direction[2]) and str(last) != str(worst):
        facts.append(f"At elevation 0, the highest lobe outside is {last}.")
    return Outside(highest.level_db, warning, " ".join([*facts, caveat]).strip())


def of_several(outsides: Mapping[str, Outside], plural: str) -> Outside:
    """Return one remark for several beams or frequencies, each under a name such as "in beam 2"."""
    levels_db = {name: found.level_db for name, found in outsides.items()}
    known_db = {name: level_db for name, level_db in levels_db.items() if level_db is not None}
    highest_db = max(known_db.values(), default=None)
    facts = dict.fromkeys(found.fact for found in outsides.values() if found.fact)
    warned = [name for name, found in outsides.items() if found.warning]
    if not warned:
        return Outside(highest_db, fact=next(iter(facts), ""))

    worst = max(warned, key=known_db.__getitem__)
    warning = f"{worst[0].upper()}{worst[1:]}: {outsides[worst].warning}"
    if len(warned) > 1:
        warning += f" {len(warned)} of the {len(outsides)} {plural} have such a lobe."
    return Outside(highest_db, warning)


def _as_expected(spec: Spec, lobe: Lobe) -> str:
    """Return a sentence if the lobe is one that the user cannot help, or has accepted."""
    if _counts_the_sphere(spec):
        return "The directivity counts all directions, but the sidelobe level only the region."
    if lobe.level_db > _AS_HIGH_AS_THE_BEAM_DB:
        return ""
    if not _is_in_view(spec, lobe.direction):
        return "Beyond the field of view, lobes are not controlled."
    if not _is_slightly_bent(spec):
        return ""
    fact = (
        "The beam of a line, straight or slightly bent, is a cone with a mirror image behind. "
        "Removing those takes a second row."
    )
    if lobe.is_main and spec.element is not None:
        fact += f" The elements put the top of the main lobe itself at {lobe}."
    return fact


def _is_in_view(spec: Spec, direction: Floats) -> bool:
    view = spec.region.view
    return view is None or bool(separation(direction, view.axis) <= view.radius + _SLACK)


def _counts_the_sphere(spec: Spec) -> bool:
    """Tell whether the goal is directivity alone, in which the region plays no part."""
    return spec.request.goal == "directivity" and spec.request.sidelobe_db is None


def _is_slightly_bent(spec: Spec) -> bool:
    """Tell whether the array runs in single file, and has a cone that the region leaves out."""
    region = spec.region
    axes, (length, width, _) = principal_axes(spec.positions)
    if not region.is_cut or region.outer < np.pi or abs(axes[0] @ region.look) >= _ENDFIRE:
        return False
    if shape_of(spec.positions) == "line" and spec.response.array.mirrors_itself:
        return False  # its cone is known to be an image, so any lobe that is found is a true one
    if width < _SLIGHT_BEND * length and is_a_bent_line(spec.positions @ axes.T):
        return True
    gaps = np.diff(np.sort(spec.positions @ axes[0]))  # a long arc may be wavelengths deep
    return width < _SHALLOW_ARC * length and bool(np.quantile(gaps, 0.25) > _SINGLE_FILE_GAP)


def _leaves_out_directions(spec: Spec) -> bool:
    """Tell whether the array can tell apart directions that the region does not hold."""
    region = spec.region
    if region.cone < np.pi:
        return True
    if region.extent == "sphere":
        return False
    shape = shape_of(spec.positions)
    if not spec.response.array.mirrors_itself or shape == "volume":
        return True
    axes, _ = principal_axes(spec.positions)
    if shape == "plane":  # a hemisphere that stands on the plane holds the image of all else
        return region.is_cut or float(abs(axes[2] @ region.frame[2])) < _PARALLEL
    ends = np.array([axes[0], -axes[0]])  # a region with both ends of a line sees all its cones
    return not region.contains(ends, _END_SLACK).all()


def where_to_search(spec: Spec) -> tuple[list[Region], str]:
    """Return the regions, with the widest first and any cut last; and a sentence on the rest."""
    if not _leaves_out_directions(spec):
        return [], ""
    array = spec.response.array
    azimuth_deg, elevation_deg = map(float, angles_deg(spec.region.look))
    whole = Region.around(azimuth_deg, elevation_deg, "sphere", None, array)
    if array.mirrors_itself and (_is_exactly_flat(array) or not _searchable(array, whole)):
        # The rest of the sphere holds only images of the front.
        whole = Region.around(azimuth_deg, elevation_deg, "front", None, array)

    caveat = ""
    if not known_in(array.element, whole.samples(_PATTERN_SAMPLES)).all():
        caveat = "Directions that the patterns lack were not searched."
    if not _searchable(array, whole):
        too_wide = "The array is too wide to search the sphere for lobes outside the region"
        plane = Region.around(azimuth_deg, 0, "plane")
        if elevation_deg or not _searchable(array, plane):
            return [], f"{too_wide}, so none were looked for."
        return [plane], f"{too_wide}, so only elevation 0 was searched."
    regions = [whole]
    if spec.region.view and not whole.is_cut and whole.extent != spec.region.extent:
        # A lobe beyond the field of view is accepted, and must not hide one within it.
        regions.append(replace(whole, view=spec.region.view))
    if spec.region.name == "half-plane" and not whole.is_cut:
        # Whoever designs on half a cut will want to know about its other half.
        regions.append(Region.around(azimuth_deg, 0, "plane"))
    return regions, caveat


def _is_exactly_flat(array: Manifold) -> bool:
    """Tell whether the array is a perfect line, or a perfect plane."""
    _, (_, width, depth) = principal_axes(array.positions)
    thickness = width if shape_of(array.positions) == "line" else depth
    return thickness < _EXACTLY_FLAT


def _searchable(array: Manifold, region: Region) -> bool:
    try:
        check_searchable(array, Ranges(region))
    except ValueError:
        return False
    return True


def _highest_left_out(
    spec: Spec, weights: Complexes, level_db: float, whole: Region, floor: float
) -> Lobe | None:
    """Return the highest lobe in `whole` that the region misses, above a share of the beam."""
    array = spec.response.array
    most = _CLIMBS_PER_ELEMENT * len(weights) + _SPARE_CLIMBS
    found = evaluate(spec.plain(whole), weights, Shortcuts(most, floor))
    reference = spec.beam.reference(spec.response, weights).nominal
    lobes = np.vstack([found.points.direction, found.tops.direction])  # the beam's own is last
    heights = array.magnitude(weights, lobes) / reference
    beam_height = heights[-1]

    sidelobe_field = reference * 10 ** (level_db / 20)
    is_seen = _is_seen(array, weights, spec.region, lobes, sidelobe_field)
    left_out = known_in(array.element, lobes) & ~is_seen
    left_out[-1] &= beam_height > _OVERTOPS
    if not (left_out & (heights > floor * beam_height)).any():
        return None
    highest = (heights * left_out).argmax()
    return Lobe(float(decibels(heights[highest])), lobes[highest], highest == len(lobes) - 1)


def _is_seen(
    array: FastManifold, weights: Complexes, region: Region, lobes: Floats, sidelobe_field: float
) -> Mask:
    """Tell which lobes lie in the region or are its beam, or are only the image of such a lobe."""

    def is_held(tops: Floats) -> Mask:
        is_the_beam = _is_the_beam(array, weights, region, tops, sidelobe_field)
        return region.contains(tops, _SLACK) | is_the_beam

    is_inside = is_held(lobes)
    shape = shape_of(array.positions)
    if shape == "volume":
        return is_inside
    (axis, _, normal), _ = principal_axes(array.positions)
    if shape == "plane":
        images = lobes - 2 * np.outer(lobes @ normal, normal)
        has_image = is_held(images)
    else:
        images = _on_the_same_cones(region, axis, lobes)
        has_image = np.abs((images - lobes) @ axis) < _SAME_CONE

    if not array.mirrors_itself:
        own = array.magnitude(weights, lobes)
        imaged = array.magnitude(weights, images)
        has_image &= own < _SAME_HEIGHT * imaged
        # An element pattern may weaken an image. Without one, this is an array off the origin
        # with its sources nearby, and a lobe is an image only if it is as high.
        if array.element is None:
            has_image &= imaged < _SAME_HEIGHT * own
    return is_inside | has_image


def _is_the_beam(
    array: FastManifold, weights: Complexes, region: Region, tops: Floats, sidelobe_field: float
) -> Mask:
    """Tell which tops beside the region belong to the beam that lies in it, of whatever kind."""
    is_beside = region.contains(tops, _BESIDE_THE_BEAM) & ~region.contains(tops, _SLACK)
    is_the_beam = np.zeros(len(tops), dtype=bool)
    for number in np.flatnonzero(is_beside & (array.magnitude(weights, tops) > sidelobe_field)):
        top = tops[number]
        nearest = _nearest_in(region, top)
        fields = array.magnitude(weights, normalized(nearest + _WAY_TO_THE_TOP * (top - nearest)))
        # Within the region, only the beam stands above the sidelobe level.
        is_above_sidelobes = fields[0] > _OVERTOPS * sidelobe_field
        is_near = separation(nearest, top) <= _BESIDE_THE_BEAM
        is_level = fields.min() >= _BELOW_ITS_TOP * fields[-1]
        is_the_beam[number] = is_above_sidelobes and is_near and is_level
    return is_the_beam


def _nearest_in(region: Region, direction: Floats) -> Floats:
    """Return about the nearest direction of the region, to one that lies just beside it."""
    x, y, z = region.frame @ direction
    if region.is_cut:
        z = 0
    if region.extent == "half-plane":
        y = max(y, 0)
    if region.extent == "hemisphere":
        z = max(z, 0)
    nearest = normalized(np.array([x, y, z]) @ region.frame)
    for cone in Circle(region.look, region.outer), region.view:
        if cone and separation(nearest, cone.axis) > cone.radius:
            nearest = travel(cone.axis, frame_about(cone.axis, nearest)[0], cone.radius)
    return nearest


def _on_the_same_cones(region: Region, axis: Floats, lobes: Floats) -> Floats:
    """Return, for each lobe, a sample of the region that is next to it in angle from the axis."""
    samples = region.samples()
    order = np.argsort(samples @ axis)
    cosines = samples[order] @ axis
    places = np.searchsorted(cosines, lobes @ axis).clip(max=len(order) - 1)
    return samples[order[places]]


def _remedy(spec: Spec, direction: Floats) -> str:
    """Return a sentence on the least change of region that takes in a direction."""
    region = spec.region
    wider = []
    if not _is_in_view(spec, direction):
        wider.append(f"a larger {term('field_of_view_deg')}")
    if separation(direction, region.look) > region.outer + _SLACK:
        wider.append(f"a larger {term('outer_deg')}")
    if replace(region, outer=np.pi, view=None).contains(direction, _SLACK) and wider:
        return _would_control(wider, _is_a_grating_lobe(spec, direction))
    name = _least_region_with(spec, direction)
    axes, extents = principal_axes(spec.response.array.positions)
    has_a_cone = extents[1] < _SINGLE_ROW and abs(axes[0] @ region.look) < _ENDFIRE
    if has_a_cone and name in ("hemisphere", "sphere"):
        return "A line's beam is a whole cone, so controlling more than a cut takes a second row."
    return _would_control([other_region(spec, name), *wider], _is_a_grating_lobe(spec, direction))


def _is_a_grating_lobe(spec: Spec, direction: Floats) -> bool:
    """Tell whether the elements' phases there differ from the beam's, and by whole turns."""
    turns = spec.positions[spec.live] @ (direction - spec.region.look)
    return bool(np.ptp(turns) > 0.5 and abs(np.exp(2j * np.pi * turns).mean()) > _AS_THE_BEAM)


def _would_control(changes: list[str], is_a_grating_lobe: bool) -> str:
    remedy = " with ".join(changes)
    if is_a_grating_lobe:
        return f"It is a grating lobe: {remedy} would count it, but only closer spacing removes it."
    return f"{remedy[0].upper()}{remedy[1:]} would control it."


def _least_region_with(spec: Spec, direction: Floats) -> str:
    """Return the name of the least region that controls a direction, and holds the beam."""
    array = spec.response.array
    look = spec.region.look
    both = np.array([direction, look])

    def holds_both(name: str) -> bool:
        return bool(Region(name, name, look).contains(both, _SLACK).all())

    shape = shape_of(array.positions)
    has_images = shape != "volume" and array.mirrors_itself
    # The whole cut holds a mirror image of the beam, unless the array spreads all over its plane.
    is_level = shape == "plane" and abs(principal_axes(array.positions)[0][2, 2]) > _PARALLEL
    if holds_both("plane") and (is_level or not has_images):
        return "plane"
    if has_images:
        return "front"
    if holds_both("hemisphere"):
        return "hemisphere"
    return "sphere"
