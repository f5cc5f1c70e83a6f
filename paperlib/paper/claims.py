"""The paper's checkable statements, each tested by a measurement. `make claims` writes the page."""

import sys
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.metrics import measure
from ..convergence import Synthesis
from ..core.checks import Floats
from ..core.files import write_whole
from ..core.geometry import offset_line, random_line, uniform_line, vee
from ..core.pattern import array_factor, decibels
from ..core.perturbation import perturb_positions, perturb_weights
from ..dolph import dolph_weights
from ..synthesis import synthesize
from . import arrays

_DRAWS = 50
_INTRODUCTION = f"""# The paper's claims

Each checkable statement of Miller (2018), in our words, beside what we measure. `make claims`
writes this page from `paperlib/paper/claims.py`, and a test keeps it current.

We had the paper's text, but neither its pictures nor most of its coordinates. So a verdict on any
array but the uniform one is a verdict on **our reconstruction**; each figure's notebook says how
it was made. Where the paper says "similar" or "slight", the threshold in brackets is ours.

Unless a row says otherwise, the level is -20 dB and a width is the half-power width. Lengths are
in wavelengths. The depth of a minimum is measured from the sidelobe level. Random samples use
seeds 0 to {_DRAWS - 1}, none left out.
"""


class Claim(NamedTuple):
    """A statement, our measurement, and whether the two agree; None if that cannot be told."""

    where: str
    statement: str
    measured: str
    holds: bool | np.bool_ | None

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        return (
            "cannot be checked" if self.holds is None else "reproduced" if self.holds else "differs"
        )


def _run(positions: ArrayLike, level_db: float = -20) -> Synthesis:
    return synthesize(positions, level_db, warn=False)


def _width(design: Synthesis) -> float:
    return design.measure().half_power_width_deg or np.nan


def _sidelobes(design: Synthesis) -> int:
    return len(design.measure().lobe_levels_db) - 1


def _depths(design: Synthesis) -> Floats:
    return (design.sidelobe_db or 0) - design.measure().minimum_levels_db


def _imaginary_share(design: Synthesis) -> float:
    """Return the largest imaginary part, once the largest weight is turned real and 1."""
    return float(
        np.abs((design.weights / design.weights[np.abs(design.weights).argmax()]).imag).max()
    )


def _field(design: Synthesis) -> Floats:
    return np.abs(array_factor(design.positions, design.weights, np.linspace(0, 180, 901)))


def _listed(values: Iterable[float], digits: int = 1) -> str:
    return ", ".join(f"{value:z.{digits}f}" for value in values)


def _range(values: ArrayLike, digits: int = 1) -> str:
    return f"{np.min(values):.{digits}f} to {np.max(values):.{digits}f}"


def _tiny(value: float) -> str:
    """Give rounding noise as a bound, since it differs between machines."""
    return "below 1e-9" if value < 1e-9 else f"{value:.0e}"


def _method() -> Iterator[Claim]:
    levels = range(-10, -70, -10)
    sweep = [_run(uniform_line(9), level) for level in levels]
    miss = max(
        np.abs(d.weights - dolph_weights(9, d.target_db or 0)).max() / np.abs(d.weights).max()
        for d in sweep
    )
    yield Claim(
        "§1",
        "On a uniform line the weights are Dolph's.",
        f"They differ by at most {miss:.2%} of the largest weight, at -10 to -60 dB [1 %].",
        miss < 0.01,
    )
    counts = [len(measure(uniform_line(n), np.ones(n)).lobe_levels_db) for n in (8, 9, 10, 11)]
    yield Claim(
        "§2",
        "At half-wave spacing, N elements give N maxima.",
        f"{_listed(counts, 0)} maxima for 8, 9, 10, 11 elements: true for odd N only, which is "
        "all that the paper uses.",
        counts == [8, 9, 10, 11],
    )
    imaginary = max(
        map(_imaginary_share, sweep + [_run(arrays.close_pairs(n)) for n in (9, 13, 17)])
    )
    yield Claim(
        "§2, Fig. 1",
        "Symmetric lines have real weights, to about 1e-6.",
        f"Imaginary parts are {_tiny(imaginary)} for Figs. 1 and 2.",
        imaginary < 1e-5,
    )
    share = _imaginary_share(_run(arrays.offset_pairs()))
    yield Claim(
        "§2",
        "Other arrays can need complex weights.",
        f"Fig. 9's imaginary parts reach {share:.2f} of the largest weight.",
        share > 0.01,
    )
    counts = [d.iterations for d in sweep]
    yield Claim(
        "Fig. 1",
        "Convergence takes 3 to 10 iterations.",
        f"{_listed(counts, 0)} iterations at -10 to -60 dB.",
        min(counts) >= 3 and max(counts) <= 10,
    )
    yield Claim(
        "Fig. 1",
        "Lower levels take more iterations.",
        "As in the row above.",
        counts == sorted(counts) and counts[0] < counts[-1],
    )
    lines = [_run(uniform_line(n), level) for n in range(3, 26) for level in levels]
    most = max(d.iterations for d in lines)
    yield Claim(
        "§2",
        "Uniform lines always converge, usually within 10 to 12 iterations.",
        f"{sum(d.converged for d in lines)} of {len(lines)} converge (3 to 25 elements, -10 to "
        f"-60 dB), in {most} or fewer.",
        all(d.converged for d in lines) and most <= 12,
    )
    counts = [d.iterations if d.converged else 99 for d in map(_run, arrays.catalogue().values())]
    quick = sum(count <= 12 for count in counts)
    yield Claim(
        "§4",
        "Convergence usually takes 12 iterations or fewer.",
        f"So for {quick} of the figures' {len(counts)} arrays [80 %].",
        quick >= 0.8 * len(counts),
    )
    yield Claim(
        "§2",
        "Other kinds of lobe pattern converge too, as shown in its reference 23.",
        "We do not have that reference's cases.",
        None,
    )


def _failures() -> Iterator[Claim]:
    drawn = [_run(random_line(9, seed=seed, x_jitter=0.2)) for seed in range(_DRAWS)]
    failed = [d for d in drawn if not d.converged]
    yield Claim(
        "§2",
        "Random lines sometimes fail, even after 20 or more iterations.",
        f"{len(failed)} of {_DRAWS} fail within 50 iterations, at an x jitter of ±0.2.",
        0 < len(failed) < _DRAWS,
    )
    jitters = 0.1, 0.2, 0.3, 0.4, 0.5
    counts = [
        sum(not _run(random_line(9, seed=seed, y_jitter=y)).converged for seed in range(_DRAWS))
        for y in jitters
    ]
    yield Claim(
        "§2",
        "Failures appear once the offsets exceed about 0.2.",
        f"{_listed(counts, 0)} of {_DRAWS} fail at y jitters of ±{_listed(jitters)} [none up to "
        "0.2, some at 0.3]. Ours start later.",
        not any(counts[:2]) and counts[2] > 0,
    )

    def swings(design: Synthesis) -> bool:
        third, second, last = (np.abs(each.weights) for each in design.history[-3:])
        return bool(
            np.abs(last - third).max() < 0.05 * np.abs(last - second).max()
            and np.abs(last - second).max() > 1e-3
        )

    swinging = sum(map(swings, failed))
    yield Claim(
        "§2",
        "A failing iteration sometimes swings between two states.",
        f"{swinging} of the {len(failed)} failed random lines end in a cycle of two.",
        swinging > 0,
    )


def _uneven_lines() -> Iterator[Claim]:
    uniform, pairs = _run(uniform_line(9)), [_run(arrays.close_pairs(n)) for n in (9, 13, 17)]
    yield Claim(
        "Fig. 2",
        "Very uneven lines reach equal sidelobes.",
        f"Peak sidelobes of {_listed((d.sidelobe_db or 0 for d in pairs), 2)} dB.",
        all(d.converged for d in pairs),
    )
    scaled = [d.weights.real / np.abs(d.weights).max() for d in pairs]
    ends = "; ".join(_listed(w[:2], 2) for w in scaled)
    yield Claim(
        "Fig. 2",
        "The two end elements have opposite signs.",
        f"The end weights are {ends}. We chose the layout for this.",
        all(w[0] * w[1] < 0 for w in scaled),
    )
    yield Claim(
        "Fig. 2",
        "Those two have the largest weights.",
        "The inner one is the largest; the outer one is smaller than others (the row above).",
        all(np.abs(w[:2]).min() >= np.abs(w[2:-2]).max() for w in scaled),
    )
    gains = [d.measure().directivity_db or 0 for d in (pairs[0], _run(uniform_line(9, length=3.6)))]
    yield Claim(
        "Fig. 2",
        "Those weights may indicate supergain.",
        f"Directivity is {gains[0]:.1f} dBi, against {gains[1]:.1f} for a uniform line as long. "
        f"Only the cost is there: an efficiency of {pairs[0].measure().efficiency_db:.1f} dB.",
        gains[0] > gains[1],
    )
    yield Claim(
        "Fig. 3",
        "The uneven line has a wider beam than the uniform one.",
        f"{_width(pairs[0]):.1f}° against {_width(uniform):.1f}°.",
        _width(pairs[0]) > _width(uniform),
    )
    yield Claim(
        "Fig. 3",
        "It has as many sidelobes.",
        f"{_sidelobes(pairs[0])} against {_sidelobes(uniform)}.",
        _sidelobes(pairs[0]) == _sidelobes(uniform),
    )
    least = _depths(uniform).min()
    yield Claim(
        "Figs. 1, 6",
        "A uniform line's minima are tens of dB deep.",
        f"All are deeper than {min(least, 100):.0f} dB.",
        least > 20,
    )


def _bent_arrays() -> Iterator[Claim]:
    bent = {level: _run(vee(11, depth=0.25), level) for level in range(-5, -40, -5)}
    yield Claim(
        "Fig. 4",
        "The Vee reaches -5 to -35 dB.",
        f"{sum(d.converged for d in bent.values())} of 7 levels converge.",
        all(d.converged for d in bent.values()),
    )
    vee_width, nine, eleven = (
        _width(d) for d in (bent[-20], _run(uniform_line(9)), _run(uniform_line(11)))
    )
    yield Claim(
        "Fig. 4",
        "The Vee's beam is narrower than Fig. 1's.",
        f"{vee_width:.1f}° against {nine:.1f}°.",
        vee_width < nine,
    )
    yield Claim(
        "Fig. 4",
        "That comes from its length, not its shape.",
        f"A straight line as long has {eleven:.1f}°.",
        eleven <= vee_width,
    )
    depths = _depths(bent[-20])
    yield Claim(
        "Figs. 4, 6",
        "The Vee's minima are less than 10 dB deep.",
        f"{_range(depths, 0)} dB: shallow near the beam only, with our depth of 0.25.",
        depths.max() < 10,
    )
    squints = [abs(_run(arrays.step(), level).squint_deg) for level in (-10, -20, -30)]
    yield Claim(
        "Fig. 5",
        "Beams miss broadside.",
        f"By {_listed(squints)}° at -10, -20, -30 dB.",
        max(squints) > 1,
    )
    yield Claim(
        "Fig. 5",
        "They miss by less when the sidelobes are less deep.",
        "As in the row above.",
        squints == sorted(squints),
    )
    signs = [np.array(each) for each in product((-1, 1), repeat=4)]
    arches = [_run(offset_line(0.1 * np.concatenate([s[::-1], [2], s]), length=3.6)) for s in signs]
    mirrored = _run(offset_line(np.abs(arrays.step()[:, 1])))
    yield Claim(
        "Fig. 5",
        "The squint comes from the lack of symmetry.",
        f"With the left half mirrored, the squint is {abs(mirrored.squint_deg):.1f}°.",
        abs(mirrored.squint_deg) < 0.1,
    )
    arch = _run(arrays.arch())
    lopsided = np.abs(_field(arch) - _field(arch)[::-1]).max()
    yield Claim(
        "Fig. 6",
        "The pattern is symmetric.",
        f"The difference between its halves is {_tiny(lopsided)} of the peak.",
        arch.converged and lopsided < 1e-6,
    )
    shallow = sum(d.converged and _depths(d).max() < 10 for d in arches)
    yield Claim(
        "Fig. 6",
        "Its minima are less than 10 dB deep.",
        f"{_range(_depths(arch))} dB. We chose the signs for this; it holds for {shallow} of the "
        "16 symmetric choices.",
        _depths(arch).max() < 10,
    )


def _offset_arrays() -> Iterator[Claim]:
    strict, centred = (
        [
            float(np.median(_depths(_run(arrays.alternating(y, centre_on_axis=on)))))
            for y in (0.05, 0.1)
        ]
        for on in (False, True)
    )
    yield Claim(
        "Fig. 7",
        "Minima are generally shallower at ±0.1 than at ±0.05.",
        f"Median depths at ±0.05 and ±0.1: {_listed(strict)} dB if strict; {_listed(centred)} dB "
        "with the centre on the axis [either].",
        strict[1] < strict[0] or centred[1] < centred[0],
    )
    raised = [_run(arrays.raised_centre(count)) for count in (1, 3, 5, 7)]
    widths = [_width(d) for d in raised]
    yield Claim(
        "Fig. 8",
        "Raising more elements changes little but the minima.",
        f"Widths of {_range(widths)}° [5 %], and {_listed(map(_sidelobes, raised), 0)} sidelobes. "
        f"The deepest minima: {_listed((_depths(d).max() for d in raised), 0)} dB.",
        np.ptp(widths) < 0.05 * min(widths) and len(set(map(_sidelobes, raised))) == 1,
    )
    apart = np.abs(_field(raised[2]) - _field(_run(arrays.raised_centre(5, -0.1)))).max()
    yield Claim(
        "Fig. 8",
        "Offsets of +0.1 and -0.1 give identical patterns.",
        f"The difference is {_tiny(apart)} of the peak.",
        apart < 1e-9,
    )
    x, dolph = arrays.close_pairs()[:, 0], _width(_run(uniform_line(9)))
    # The first sign is fixed: flipping all of them only mirrors the pattern.
    tries = [
        _run(np.column_stack([x, 0.05 * np.insert([1, *signs], 4, 0)]))
        for signs in product((-1, 1), repeat=7)
    ]
    ratios, counts = [_width(d) / dolph for d in tries], [_sidelobes(d) for d in tries]
    yield Claim(
        "Fig. 9",
        "The beam is about twice as wide as Dolph's.",
        f"{_width(_run(arrays.offset_pairs())) / dolph:.2f} times; {_range(ratios, 2)} over every "
        "choice of signs [1.7].",
        max(ratios) > 1.7,
    )
    yield Claim(
        "Fig. 9",
        "There are only three sidelobes.",
        f"{_sidelobes(_run(arrays.offset_pairs()))}; no choice of signs gives fewer than "
        f"{min(counts)}.",
        min(counts) <= 3,
    )


def _random_arrays() -> Iterator[Claim]:
    named = arrays.catalogue()
    sweep = [_run(named["Fig. 10, random x"], level) for level in (-10, -20, -30, -40)]
    every = sum(
        all(
            _run(random_line(9, seed=seed, x_jitter=0.1, length=3.62), level).converged
            for level in (-40, -30, -20, -10)
        )
        for seed in range(_DRAWS)
    )
    yield Claim(
        "Fig. 10",
        "A random line reaches -10 to -40 dB.",
        f"Ours does, and so do {every} of {_DRAWS} draws.",
        all(d.converged for d in sweep),
    )
    ours, pairs = (
        [_width(d) for d in sweep[:3]],
        [_width(_run(arrays.close_pairs(), level)) for level in (-10, -20, -30)],
    )
    yield Claim(
        "Fig. 10",
        "Its patterns are similar to Fig. 3's.",
        f"Widths of {_listed(ours)}° against {_listed(pairs)}°, at -10, -20, -30 dB [15 %].",
        np.allclose(ours, pairs, rtol=0.15),
    )
    for where, prefixes, statement in (
        (
            "Fig. 11",
            ("Fig. 1,", "Fig. 10", "Fig. 11"),
            "Random lines and the uniform one have similar main lobes.",
        ),
        ("Fig. 12", ("Fig. 12",), "Arrays with random offsets have similar main lobes."),
    ):
        designs = [
            _run(positions) for name, positions in named.items() if name.startswith(prefixes)
        ]
        widths = [_width(d) for d in designs]
        yield Claim(
            where,
            statement,
            f"Widths of {_range(widths)}° [15 %], for draws chosen to point at broadside.",
            np.ptp(widths) < 0.15 * min(widths),
        )
        sides = np.array([np.maximum(decibels(_field(d)), -40) for d in designs])
        spread = np.ptp(sides, axis=0)[sides.max(axis=0) < -19.9].max()
        yield Claim(
            where,
            "Their sidelobe structure or minima differ.",
            f"By up to {spread:.0f} dB [3 dB].",
            spread > 3,
        )
    twins = [
        [_run(each) for each in arrays.signed_offsets(seed).values()] for seed in range(_DRAWS)
    ]
    apart = np.array(
        [
            abs(a.beam_azimuth_deg - b.beam_azimuth_deg)
            for a, b in twins
            if a.converged and b.converged
        ]
    )
    yield Claim(
        "Fig. 13",
        "Offsets all positive, or alternating, give patterns that differ only in their minima.",
        f"Of {len(apart)} converged draws, {(apart < 0.5).sum()} have their two beams within 0.5° "
        f"[half]. The median is {np.median(apart):.1f}° apart.",
        np.median(apart) < 0.5,
    )


def _errors() -> Iterator[Claim]:
    line = uniform_line(9)
    weights = _run(line).weights

    def rise(builds: Iterable[tuple[ArrayLike, ArrayLike]]) -> float:
        return float(np.median([measure(*build).sidelobe_db or 0 for build in builds])) + 20

    fed = rise((line, perturb_weights(weights, 0.1, seed=seed)) for seed in range(_DRAWS))
    bases = np.abs(line), np.array([1, 0]), np.array([0.5, 0])
    moved = [
        rise((perturb_positions(line, 0.1 * base, seed=seed), weights) for seed in range(_DRAWS))
        for base in bases
    ]
    yield Claim(
        "Fig. 14",
        "Position errors do more harm than excitation errors.",
        f"At 10 %, the median sidelobe rises by {fed:.1f} dB for amplitude errors. For position "
        f"errors it rises by {_listed(moved)} dB, taking the 10 % of the coordinate, the "
        "wavelength or the spacing.",
        min(moved) > fed,
    )
    redone = sum(
        _run(perturb_positions(line, (0.1, 0), seed=seed)).converged for seed in range(_DRAWS)
    )
    yield Claim(
        "Fig. 14",
        "Known position errors can be made good by synthesis.",
        f"{redone} of {_DRAWS} lines with errors of ±0.1 converge again [half].",
        2 * redone > _DRAWS,
    )
    yield Claim(
        "Figs. 2–14",
        "The curves and weights as drawn.",
        "The pictures, most coordinates and all random draws are not in the text.",
        None,
    )


def claims() -> list[Claim]:
    """Test every claim."""
    groups = (
        _method,
        _failures,
        _uneven_lines,
        _bent_arrays,
        _offset_arrays,
        _random_arrays,
        _errors,
    )
    return [claim for group in groups for claim in group()]


def page() -> str:
    """Return the Markdown page."""
    tested = claims()
    verdicts = [claim.verdict for claim in tested]
    lines = [
        _INTRODUCTION,
        f"Of {len(tested)} statements, {verdicts.count('reproduced')} are reproduced, "
        f"{verdicts.count('differs')} differ, and {verdicts.count('cannot be checked')} cannot be "
        "checked.",
        "",
        "| Where | The paper says | We measure | Verdict |",
        "|---|---|---|---|",
        *(
            f"| {c.where} | {c.statement} | {c.measured} | "
            f"{c.verdict.replace('differs', '**differs**')} |"
            for c in tested
        ),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_whole({Path(sys.argv[1]): page().encode()})
