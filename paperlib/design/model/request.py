"""The `Request`: what a user asks of an array, checked and frozen.

The functions, the command's flags and the weights files all build one. It holds no positions, so
one request serves many layouts and frequencies. `preparing.py` makes a `Spec` of it, for one array.

Each option is declared once, here. To add one:

1. Declare it below; `options.option` says how. That gives it its check, its flags, and its entry in
   weights files.
2. Add it to the public functions that offer it, which pass it to `Request` by name.
3. Act on it. Wherever there is a spec, the value is at `spec.request`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from numpy.typing import ArrayLike

from ...core.checks import as_azimuth, as_look, as_number, as_positive, as_switch
from ...core.elements import Element
from ...core.pattern import Calibration
from ...core.regions import REGION_NAMES
from . import option_checks as checks
from .calibration import as_calibration
from .hardware import Hardware
from .limits import Limit, Sector
from .option_checks import optional
from .options import Command, Flag, option, options_of

BEAM_KINDS = ("sum", "difference", "shaped")
GOALS = ("width", "gain", "directivity")
PLANES = ("azimuth", "elevation", "x", "y", "z")
DEFAULT_FLOOR_DB = -10.0
NO_FLOOR_DB = -130.0  # stands in for no floor: weights beyond it are mostly rounding error

# The headings of the groups in a command's help
LOOK = "look direction and region"
RANGES = "one taper for a band and a scan range"
CONSTRAINTS = "constraints"
LIMITS = "limits"
BEAMS = "other beams"
CALIBRATION = "calibration"
TRANSMIT = "transmit power and subarrays"
TOLERANCE = "tolerance check (errors are standard deviations)"

_DESIGN: tuple[Command, ...] = ("design",)
_BUT_FILTERS: tuple[Command, ...] = ("design", "measure", "place")
_BUT_PLACE: tuple[Command, ...] = ("design", "measure", "filters")
_ALL: tuple[Command, ...] = ("design", "measure", "place", "filters")


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The options have the names, the meanings and the defaults of `optimize`'s arguments.

    Lengths are in wavelengths. A field's type is what it accepts; it holds what its check returns.

    >>> Request(half_width_deg=10, nulls_deg=[120]).nulls_deg
    ((120.0, 0.0),)
    """

    # The goal. For "width", it is the narrowest beam at a level, or the lowest level outside a
    # half-width. For the others, the level and the half-width are constraints.

    goal: str = option(
        "width",
        checks.one_of(*GOALS),
        Flag(
            "--goal",
            help="what is best at the SLL: the narrowest beam, the highest efficiency, or the "
            "highest directivity, which needs no SLL (default: width)",
            commands=_DESIGN,
            form="choice",
            choices=GOALS,
        ),
        Flag(
            "--goal",
            help="low sidelobes outside a half-width, or the highest directivity (default: width)",
            commands=("filters",),
            form="choice",
            choices=("width", "directivity"),
        ),
        is_for_design=True,
        beams=("sum",),
    )
    sidelobe_db: float | None = option(
        None,
        optional(checks.as_target),
        Flag("--sidelobe-db", "DB", help="the sidelobe level (SLL) to meet", commands=_DESIGN),
        file_key="target_db",
        is_for_design=True,
        beams=("sum", "difference"),
    )
    half_width_deg: float | tuple[float, float] | None = option(
        None,
        optional(checks.as_half_widths),
        Flag(
            "--half-width",
            "DEG[,DEG]",
            help="find the lowest level outside this angle from the look direction; or outside an "
            "ellipse, along the array's long axis and then its short one",
            commands=_DESIGN,
            form="one or two numbers",
        ),
        Flag(
            "--half-width",
            "DEG",
            help="where sidelobes start (default: about the narrowest beam that the outline "
            "allows)",
            commands=("place",),
            form="positive number",
        ),
        Flag(
            "--half-width",
            "DEG",
            help="where sidelobes start",
            commands=("filters",),
            form="positive number",
        ),
        file_key="half_widths_deg",
        is_for_design=True,
        beams=("sum", "difference"),
    )

    # Where the beam points, and where its pattern counts

    azimuth_deg: float = option(
        90.0,
        as_azimuth,
        Flag(
            "--azimuth", "DEG", help="from +x toward +y (default: 90)", commands=_ALL, heading=LOOK
        ),
    )
    elevation_deg: float = option(
        0.0,
        as_number,  # and within ±90°; that check needs the azimuth, to name the same direction
        Flag(
            "--elevation", "DEG", help="toward +z (default: 0)", commands=_BUT_PLACE, heading=LOOK
        ),
        Flag(
            "--elevation",
            "DEG",
            help="toward +z (default: 0 for a line, else 90)",
            commands=("place",),
            heading=LOOK,
        ),
    )
    region: str | None = option(
        None,
        optional(checks.one_of(*REGION_NAMES)),
        Flag(
            "--region",
            help="where sidelobes count (default: the first that holds the look direction; but "
            "front, if that holds a mirror image of the beam)",
            commands=_ALL,
            form="choice",
            choices=REGION_NAMES,
            heading=LOOK,
        ),
    )
    outer_deg: float | None = option(
        None,
        optional(checks.as_outer_angle),
        Flag(
            "--outer",
            "DEG",
            help="sidelobes further than this from the look direction, or from the scanned beam, "
            "do not count",
            commands=_ALL,
            heading=LOOK,
        ),
    )
    field_of_view_deg: float | None = option(
        None,
        optional(checks.as_width),
        Flag(
            "--field-of-view",
            "DEG",
            help="sidelobes count only within this angle of the field's centre, which stays put "
            "as the beam scans",
            commands=_ALL,
            heading=LOOK,
        ),
    )
    field_of_view_center_deg: tuple[float, float] | None = option(
        None,
        optional(checks.as_direction),
        Flag(
            "--field-of-view-center",
            "AZ[,EL]",
            help="(default: the look direction, or the middle of the beams)",
            commands=_ALL,
            form="direction",
            heading=LOOK,
        ),
    )
    distance: float | None = option(
        None,
        optional(as_positive),
        Flag(
            "--distance",
            "L",
            help="of the sources, from the origin of the positions: 1m, 30cm (default: far away)",
            commands=_ALL,
            form="length",
            heading=LOOK,
        ),
    )
    band: tuple[float, float] | None = option(
        None,
        optional(checks.as_band),
        Flag(
            "--band",
            "LOW:HIGH",
            help="such as 1kHz:4kHz, or 0.8x:1.2x; true time delays are taken to steer the beam",
            commands=_BUT_FILTERS,
            form="band",
            heading=RANGES,
        ),
    )
    scan_deg: float | None = option(
        None,
        optional(checks.as_scan),
        Flag(
            "--scan",
            "DEG",
            help="the most by which delays steer the beam",
            commands=_BUT_FILTERS,
            heading=RANGES,
        ),
    )

    # Constraints on the pattern and on the weights

    # "auto" is for a shaped beam, whose design puts a number in its place.
    min_efficiency_db: float | Literal["auto"] | None = option(
        DEFAULT_FLOOR_DB,
        checks.as_floor,
        Flag(
            "--min-efficiency-db",
            "DB",
            help="the efficiency floor, or 'none' (default: -10)",
            commands=_DESIGN,
            form="number or none",
            heading=CONSTRAINTS,
        ),
        Flag(
            "--min-efficiency-db",
            "DB",
            help="the efficiency floor of the weights (default: -10)",
            commands=("place", "filters"),
            heading=CONSTRAINTS,
        ),
        file_key="floor_db",
        is_for_design=True,
        bounds=(NO_FLOOR_DB, 0),
    )
    # Once the array is known, this is turned into the floor above.
    min_white_noise_gain_db: float | None = option(
        None,
        optional(as_number),
        Flag(
            "--min-white-noise-gain-db",
            "DB",
            help="in place of the efficiency floor, to which it adds 10 log10 N",
            commands=("design", "filters"),
            heading=CONSTRAINTS,
        ),
        is_for_design=True,
        beams=("sum",),
    )
    pin_peak: bool = option(
        True,
        as_switch,
        Flag(
            "--no-pin-peak",
            help="let the maximum leave the look direction",
            commands=_DESIGN,
            form="off switch",
            heading=CONSTRAINTS,
        ),
        is_for_design=True,
        beams=("sum",),
    )
    nulls_deg: ArrayLike = option(
        (),
        checks.as_nulls,
        Flag(
            "--null",
            "AZ[,EL]",
            help="an exact null. May repeat",
            commands=_DESIGN,
            form="directions",
            heading=CONSTRAINTS,
        ),
        Flag(
            "--null",
            "AZ[,EL]",
            help="with --goal directivity, a null over the band. May repeat",
            commands=("filters",),
            form="directions",
            heading=CONSTRAINTS,
        ),
        is_for_design=True,
    )
    sectors: Sequence[Sector] = option(
        (),
        checks.as_sectors,
        Flag(
            "--sector",
            "FROM,TO,DB[,LOW,HIGH]",
            help="azimuths, and elevations, that must lie DB deeper. May repeat",
            commands=_DESIGN,
            form="sectors",
            heading=CONSTRAINTS,
        ),
        is_for_design=True,
    )
    limits: Sequence[Limit] = option(
        (),
        checks.as_limits,
        Flag(
            "--limit",
            "FROM,TO,DB[,LOW,HIGH]",
            help="azimuths, and elevations, that must lie below this level. May repeat",
            commands=_BUT_FILTERS,
            form="limits",
            heading=LIMITS,
        ),
    )

    # The kind of beam

    beam: str = option("sum", checks.one_of(*BEAM_KINDS))
    plane: str | None = option(
        None,
        optional(checks.one_of(*PLANES)),
        Flag(
            "--difference",
            "PLANE",
            help=f"a null between twin peaks, in the plane {', '.join(PLANES)} (default: azimuth)",
            commands=_DESIGN,
            form="optional choice",
            choices=PLANES,
            heading=BEAMS,
        ),
        file_key=None,  # the axis is stored in its place
        beams=("difference",),
    )
    # The way from a difference beam's null to a peak. If it is not given, `plane` settles it.
    difference_axis: ArrayLike | None = option(None, optional(checks.as_vector))
    half_power_width_deg: float | None = option(
        None,
        optional(checks.as_width),
        Flag(
            "--half-power-width",
            "DEG",
            help="with --frequencies, the beam's full width at each",
            commands=_DESIGN,
            form="positive number",
            heading=BEAMS,
        ),
        file_key="half_power_deg",
        is_for_design=True,
        beams=("sum",),
    )

    # The elements, and what drives them. `element` and `hardware` each take a group of flags.

    element: Element = option(None, checks.as_given)  # checked by evaluating it
    calibration: Calibration = option(
        None,
        optional(as_calibration),
        Flag(
            "--calibration",
            "TABLE",
            help="each channel's measured gain and phase, or their corrections; without a TABLE, "
            "from the layout's own columns",
            commands=_BUT_PLACE,
            form="optional table",
            heading=CALIBRATION,
        ),
    )
    dead: ArrayLike = option(
        (),
        checks.as_indices,
        Flag(
            "--dead",
            "NAMES",
            help="elements to keep at weight 0: their names, or else numbers from 1, with commas "
            "between",
            commands=_BUT_PLACE,
            form="element names",
        ),
        is_for_design=True,
    )
    hardware: Hardware | None = option(None, optional(checks.as_hardware))
    # Of a measured table, in periods of the nominal frequency; the weights hold their phases there.
    # Without them, a band has the delays that steer exactly to the look direction.
    delays: ArrayLike | None = option(None, optional(checks.as_list))
    seed: int = option(
        0,
        checks.as_seed,
        Flag(
            "--seed",
            "N",
            help="also of the search over codes (default: 0)",
            commands=_DESIGN,
            form="whole number",
            heading=TOLERANCE,
        ),
        is_for_design=True,
    )
    max_taper_loss_db: float | None = option(
        None,
        optional(as_number),
        Flag(
            "--max-taper-loss-db",
            "DB",
            help="the most that the beam may lose against all elements at full power",
            commands=_DESIGN,
            heading=TRANSMIT,
        ),
        file_key="max_loss_db",
        is_for_design=True,
        bounds=(0, 100),
    )
    subarrays: ArrayLike | None = option(
        None,
        optional(checks.as_groups),
        Flag(
            "--subarrays",
            "COLUMN|LIST",
            help="the groups that share a weight: the layout's column, or a list such as a,a,b,b",
            commands=_DESIGN,
            form="group names",
            heading=TRANSMIT,
        ),
    )
    steer_elements: bool = option(
        False,
        as_switch,
        Flag(
            "--steer-elements",
            help="each element of a group has its own steering phase",
            commands=_DESIGN,
            form="switch",
            heading=TRANSMIT,
        ),
    )

    def __post_init__(self) -> None:
        for declared in OPTIONS:
            clean = declared.check(declared.name, getattr(self, declared.name))
            object.__setattr__(self, declared.name, clean)
        as_look(self.azimuth_deg, self.elevation_deg)

    def for_measuring(self) -> "Request":
        """Return it with no goal, and with no constraint on the weights."""
        for_design = [declared for declared in OPTIONS if declared.is_for_design]
        plain = replace(self, **{declared.name: declared.default for declared in for_design})
        return replace(plain, min_efficiency_db=None, pin_peak=False)

    def plain(self) -> "Request":
        """Return it for measuring the lobes of a sum beam, at the nominal setting alone."""
        return replace(
            self.for_measuring(),
            beam="sum",
            plane=None,
            difference_axis=None,
            limits=(),
            band=None,
            scan_deg=None,
            hardware=None,
        )


OPTIONS = options_of(Request)
