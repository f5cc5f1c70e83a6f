"""Patterns in tables: typed by hand, measured, or exported as text by CST and HFSS."""

import re
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ....core.checks import Floats
from ....core.wording import term
from ..tables.columns import (
    asking,
    at_frequency,
    described,
    holding,
    only,
    refuse_constants,
    values_of,
)
from ..tables.phasors import AGREEMENT, Phasors, field_in, phasors_in, with_degrees
from ..tables.reader import understood
from ..tables.sheet import Column, Sheet, remarks_of
from ..tables.sweeps import stacked
from ..tables.vocabulary import FULL_TURN_RAD, PHASORS, SIZES, Kind, Meaning, by_spelling
from ..text.units import LINEAR, NO_UNIT
from .polarization import CROSS
from .samples import Samples

_Groups: TypeAlias = dict[str, list[Column]]  # the columns of each polarisation

PATTERNS = Kind(
    option="columns",
    quantities=(*PHASORS, "theta", "azimuth", "elevation", "angle", "frequency"),
    examples="theta (deg), phi (deg), elevation (deg), gain (dB), attenuation (dB), amplitude, "
    "power (linear), phase (deg), real theta, imag phi",
    words=by_spelling({"theta": "theta θ", "azimuth": "phi φ ϕ"}),
    parts=by_spelling(
        {
            "theta": "theta θ",
            "phi": "phi φ ϕ",
            "total": "total tot",
            "x": "l3x",
            "y": "l3y",
            "co": "co copol copolar",
            "cross": "cross cx crosspol crosspolar",
            "rhcp": "rhcp right",
            "lhcp": "lhcp left",
            "horizontal": "horizontal horiz",
            "vertical": "vertical verti",
        }
    ),
)
# In a remark, a sign that a cut is not at elevation 0
_ANOTHER_CUT = re.compile(
    r"(theta|θ)\b(?!\W*90\b)"  # "theta = 30", but not "theta = 90"
    r"|elevation\b(?!\W*0\b(?!\.\d*[1-9]))"  # "elevation 0.5", but not "elevation 0.0"
    r"|(phi|φ)\s*="  # "phi = 0"
    r"|vertical cut",
    re.IGNORECASE,
)
_ZERO_DEG, _ZENITH_DEG = -1e-6, 90.01  # elevations of 0° and 90°, with room for rounding


def table_samples(
    sheet: Sheet, frequency_hz: float | None, polarization: str | None, choice: str | None
) -> Samples:
    """Return the samples in a table."""
    columns = understood(stacked(sheet), PATTERNS, choice)
    columns, frequency = at_frequency(columns, PATTERNS, frequency_hz)
    theta, phi = _directions(columns, sheet)

    groups = _by_part(holding(columns, *PHASORS))
    names = _wanted_parts(groups, polarization)
    used = {name: [with_degrees(column, PATTERNS) for column in groups[name]] for name in names}
    parts = [_field(group) for group in used.values()]
    samples = Samples(
        theta,
        phi,
        fields=np.column_stack([part.values for part in parts]),
        frequency_hz=frequency,
        has_phase=all(part.has_phase for part in parts),
        understood=_described(columns, used),
    )
    return _polarized(samples, names, polarization)


def _described(columns: list[Column], used: _Groups) -> dict[str, str]:
    """Say what each column was taken for. Fields outside the `used` groups were not."""
    taken = {
        column.number: replace(column, meaning=Meaning("ignore"))
        for column in holding(columns, *PHASORS)
    }
    for group in used.values():
        taken |= {column.number: column for column in group}
    return described([taken.get(column.number, column) for column in columns])


def _polarized(samples: Samples, names: list[str], polarization: str | None) -> Samples:
    """Return samples, whose fields have these names, as a vector or with the co-polar one first."""
    if len(names) == 1:
        return replace(samples, polarization=polarization if polarization in names else None)
    if names == ["theta", "phi"]:
        if samples.has_phase:
            return samples
        if not polarization:
            total = np.linalg.norm(samples.fields, axis=1, keepdims=True) + 0j
            rows = samples.understood | {"field": "that of the total power"}
            return replace(samples, fields=total, understood=rows)
    if polarization not in (None, *names):
        raise ValueError(
            f"its fields are {' and '.join(names)}, from which {polarization} cannot be had; set "
            f"{term('polarization')} to one of those, or export the θ and φ parts with phases"
        )

    if polarization:
        chosen = polarization
    elif "co" in names:
        chosen = "co"
    else:
        chosen = names[int(np.linalg.norm(samples.fields, axis=0).argmax())]
    fields = samples.fields if chosen == names[0] else samples.fields[:, ::-1]
    return replace(samples, fields=fields, polarization=chosen)


def _directions(columns: list[Column], sheet: Sheet) -> tuple[Floats, Floats]:
    """Return θ and φ, in degrees."""
    around, upward = _angle_columns(columns)
    _refuse_possible_radians(around)
    phi = values_of(around)
    if upward is None:
        _check_level_cut(around, sheet)
        return np.full_like(phi, 90), phi
    _refuse_possible_radians(upward)
    return _theta(upward), phi


def _angle_columns(columns: list[Column]) -> tuple[Column, Column | None]:
    """Return the column of φ or azimuth; and that of θ or elevation, which a level cut may lack."""
    around = only(columns, PATTERNS, "azimuth", "angle")
    upward = only(columns, PATTERNS, "theta", "elevation")
    if upward is None or around is None:
        refuse_constants(columns, PATTERNS)  # one may be the missing angle
    if around is None:
        if upward is None:
            raise ValueError(
                "its header must name the angles: theta and phi, or azimuth and elevation. Head "
                f"them so, or set {term('columns')}"
            )
        problem = "is its only angle. Add a column phi; or, if the cut is horizontal"
        raise asking(PATTERNS, upward, problem, _headed_as("azimuth", upward))
    if upward is not None and around.meaning.quantity == "angle":
        raise asking(PATTERNS, around, "does not say which angle it is")
    return around, upward


def _headed_as(quantity: str, angle: Column) -> str:
    """Return a heading that gives a column of angles this quantity, and keeps its unit."""
    return f"{quantity} ({angle.meaning.unit or 'deg'})"


def _refuse_possible_radians(angle: Column) -> None:
    if not angle.meaning.unit and 0 < np.abs(values_of(angle)).max() < FULL_TURN_RAD:
        headings = [f"{angle.meaning.quantity} ({unit})" for unit in ("deg", "rad")]
        raise asking(PATTERNS, angle, "may be in degrees or radians", *headings)


def _check_level_cut(around: Column, sheet: Sheet) -> None:
    """Refuse to take a lone angle for an azimuth if a remark speaks of another cut."""
    if around.is_chosen:
        return
    for place, clause in remarks_of(sheet):
        if _ANOTHER_CUT.search(clause):
            problem = f"may not be a level cut, by {place}. Give theta and phi; or, if it is one"
            raise asking(PATTERNS, around, problem, _headed_as("azimuth", around))


def _theta(upward: Column) -> Floats:
    angles = values_of(upward)
    if upward.meaning.quantity == "theta":
        return angles
    if angles.min() > _ZERO_DEG and angles.max() > _ZENITH_DEG and not upward.is_chosen:
        problem = "runs from 0° past 90°, as the angle from +z does"
        headings = _headed_as("theta", upward), _headed_as("elevation", upward)
        raise asking(PATTERNS, upward, problem, *headings)
    return 90 - angles


def _by_part(columns: list[Column]) -> _Groups:
    """Return the columns of each polarisation; "total" stands for none in particular."""
    groups: _Groups = {}
    for column in map(_as_power, columns):
        groups.setdefault(column.meaning.part or "total", []).append(column)
    if not groups:
        raise ValueError(f"it has no column of fields or gains; say which with {term('columns')}")
    if "cross" in groups and "co" not in groups and "total" in groups:
        groups["co"] = groups.pop("total")  # as in "gain, cross gain"
    return _like_their_total(groups)


def _as_power(column: Column) -> Column:
    """Return a linear gain or directivity as what it is for an antenna: a ratio of powers."""
    meaning = column.meaning
    if meaning.quantity == "gain" and meaning.dimension == "linear":
        return replace(column, meaning=replace(meaning, quantity="power"))
    return column


def _like_their_total(groups: _Groups) -> _Groups:
    """CST names the quantity only in the total's heading: beside a linear gain, parts are gains."""
    totals = holding(groups.get("total", []), "power")
    parts = []
    for name, group in groups.items():
        if name != "total":
            magnitudes = holding(group, "magnitude")
            parts += [column for column in magnitudes if column.meaning.unit in (NO_UNIT, LINEAR)]
    if not (totals and parts):
        return groups

    total = field_in(totals[0], PATTERNS) ** 2
    if np.abs(sum(map(values_of, parts)) - total).max() > AGREEMENT * total.max():
        headings = [f"{parts[0].meaning.part} {size} (linear)" for size in ("amplitude", "power")]
        raise asking(PATTERNS, parts[0], "may be a field or a power", *headings)
    powers = {
        column: replace(column, meaning=Meaning("power", LINEAR, column.meaning.part))
        for column in parts
    }
    return {
        name: [powers.get(column, column) for column in group] for name, group in groups.items()
    }


def _wanted_parts(groups: _Groups, polarization: str | None) -> list[str]:
    """Return a pair of polarisations that make up the field; or else the one field to use."""
    pairs = [
        [name, CROSS[name]]
        for name in ("theta", "co", "x", "rhcp", "vertical")  # in order of preference
        if name in groups and CROSS[name] in groups
    ]
    for pair in pairs:
        if polarization in pair:
            return pair
    if pairs:
        return pairs[0]

    for group in groups.values():
        _check_has_size(group)
    if polarization and polarization in groups:
        return [polarization]
    if "total" in groups:
        return ["total"]
    if len(groups) == 1:
        return list(groups)
    raise ValueError(
        f"its fields ({', '.join(groups)}) make no pair; choose one with {term('polarization')}"
    )


def _check_has_size(group: list[Column]) -> None:
    if not holding(group, *SIZES, "real", "imag"):
        raise asking(PATTERNS, group[0], "has no column of amplitudes to go with")


def _field(group: list[Column]) -> Phasors:
    _check_has_size(group)
    return phasors_in(group, PATTERNS)
