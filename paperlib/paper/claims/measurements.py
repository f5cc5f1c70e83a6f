"""A measurement for each statement. Each returns what it found, and whether the statement holds."""

# ruff: noqa: D103  (statements.py gives each function's statement)

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import measure
from ...convergence import Synthesis
from ...core.checks import Floats
from ...core.geometry import offset_line, random_line, uniform_line
from ...core.pattern import decibels
from ...core.perturbation import perturb_positions, perturb_weights
from ...dolph import dolph_weights
from .. import arrays
from .bench import (
    DRAWS,
    Bench,
    depths,
    field,
    imaginary_share,
    listed,
    sidelobes,
    span,
    tiny,
    width,
)

Finding: TypeAlias = tuple[str, bool | np.bool_]

_LINE = uniform_line(9)
_LEVELS = range(-10, -70, -10)
_PAIRS = [arrays.close_pairs(count) for count in (9, 13, 17)]


def _of_figures(*prefixes: str) -> list[Floats]:
    return [each for name, each in arrays.catalogue().items() if name.startswith(prefixes)]


# The method


def dolphs_weights(bench: Bench) -> Finding:
    pairs = [(bench.design(_LINE, level).weights, dolph_weights(9, level)) for level in _LEVELS]
    miss = max(np.abs(ours - his).max() / np.abs(ours).max() for ours, his in pairs)
    text = f"They differ by at most {miss:.2%} of the largest weight, at -10 to -60 dB [1 %]."
    return text, miss < 0.01


def maxima_count(_: Bench) -> Finding:
    counts = [len(measure(uniform_line(n), np.ones(n)).lobe_levels_db) for n in (8, 9, 10, 11)]
    text = f"{listed(counts, 0)} maxima for 8, 9, 10, 11 elements: true for odd N only, "
    return text + "which is all that the paper uses.", counts == [8, 9, 10, 11]


def real_weights(bench: Bench) -> Finding:
    designs = [*(bench.design(_LINE, level) for level in _LEVELS), *map(bench.design, _PAIRS)]
    share = max(map(imaginary_share, designs))
    return f"Imaginary parts are {tiny(share)} for Figs. 1 and 2.", share < 1e-5


def complex_weights(bench: Bench) -> Finding:
    share = imaginary_share(bench.design(arrays.raised_centre()))
    return f"Fig. 8's imaginary parts reach {share:.2f} of the largest weight.", share > 0.01


def iteration_count(bench: Bench) -> Finding:
    counts = [bench.design(_LINE, level).iterations for level in _LEVELS]
    text = f"{listed(counts, 0)} iterations at -10 to -60 dB."
    return text, min(counts) >= 3 and max(counts) <= 10


def iterations_grow(bench: Bench) -> Finding:
    counts = [bench.design(_LINE, level).iterations for level in _LEVELS]
    return "As in the row above.", counts == sorted(counts) and counts[0] < counts[-1]


def uniform_lines_converge(bench: Bench) -> Finding:
    lines = [bench.attempt(uniform_line(n), level) for n in range(3, 26) for level in _LEVELS]
    done, most = sum(d.converged for d in lines), max(d.iterations for d in lines)
    text = f"{done} of {len(lines)} converge (3 to 25 elements, -10 to -60 dB), in {most} or fewer."
    return text, done == len(lines) and most <= 12


def usually_quick(bench: Bench) -> Finding:
    tried = [bench.attempt(each) for each in arrays.catalogue().values()]
    quick = sum(d.converged and d.iterations <= 12 for d in tried)
    return f"So for {quick} of the figures' {len(tried)} arrays [80 %].", quick >= 0.8 * len(tried)


def _failed(bench: Bench, x: float = 0, y: float = 0, symmetric: bool = False) -> list[Synthesis]:
    drawn = (
        random_line(9, seed=seed, x_jitter=x, y_jitter=y, symmetric=symmetric)
        for seed in range(DRAWS)
    )
    return [design for design in map(bench.attempt, drawn) if not design.converged]


def random_lines_fail(bench: Bench) -> Finding:
    count = len(_failed(bench, x=0.2))
    text = f"{count} of {DRAWS} unmirrored ones fail within 50 iterations, at an x jitter of ±0.2."
    return text, 0 < count < DRAWS


def failures_begin(bench: Bench) -> Finding:
    jitters = 0.1, 0.2, 0.3, 0.4
    mirrored, free = (
        [len(_failed(bench, y=y, symmetric=symmetric)) for y in jitters]
        for symmetric in (True, False)
    )
    return (
        f"At y jitters of ±{listed(jitters)}, of {DRAWS} mirrored arrays {listed(mirrored, 0)} "
        f"fail [none up to 0.2, some at 0.3]; of unmirrored ones {listed(free, 0)}.",
        not any(mirrored[:2]) and mirrored[2] > 0,
    )


def failures_swing(bench: Bench) -> Finding:
    def swings(design: Synthesis) -> bool:
        third, second, last = (np.abs(each.weights) for each in design.history[-3:])
        moved = np.abs(last - second).max()
        return bool(np.abs(last - third).max() < 0.05 * moved and moved > 1e-3)

    failed = _failed(bench, x=0.2)
    count = sum(swings(design) for design in failed if design.iterations > 1)
    return f"{count} of the {len(failed)} failed random lines end in a cycle of two.", count > 0


# Uneven lines


def pairs_converge(bench: Bench) -> Finding:
    tried = [bench.attempt(each) for each in _PAIRS]
    text = f"Peak sidelobes of {listed((d.sidelobe_db or 0 for d in tried), 2)} dB."
    return text, all(d.converged for d in tried)


def _pair_weights(bench: Bench) -> list[Floats]:
    return [d.weights.real / np.abs(d.weights).max() for d in map(bench.design, _PAIRS)]


def ends_oppose(bench: Bench) -> Finding:
    scaled = _pair_weights(bench)
    text = f"The end weights are {'; '.join(listed(w[:2], 2) for w in scaled)} of the largest."
    return text, all(w[0] * w[1] < 0 for w in scaled)


def ends_are_largest(bench: Bench) -> Finding:
    scaled = np.abs(np.array([[*w[:2], np.abs(w[2:-2]).max()] for w in _pair_weights(bench)]))
    text = f"They are large (the row above), but an inner one has {listed(scaled[:, 2], 2)}."
    return text, (scaled[:, :2].min(axis=1) >= scaled[:, 2]).all()


def supergain(bench: Bench) -> Finding:
    pairs, even = (bench.design(x).measure() for x in (_PAIRS[0], uniform_line(9, length=3.6)))
    return (
        f"Directivity is {pairs.directivity_db:.1f} dBi, against {even.directivity_db:.1f} for a "
        f"uniform line as long. Only the cost is there: an efficiency of "
        f"{pairs.efficiency_db:.1f} dB.",
        (pairs.directivity_db or 0) > (even.directivity_db or 0),
    )


def pairs_are_wider(bench: Bench) -> Finding:
    pairs, uniform = (width(bench.design(x)) for x in (_PAIRS[0], _LINE))
    return f"{pairs:.1f}° against {uniform:.1f}°.", pairs > uniform


def pairs_keep_their_lobes(bench: Bench) -> Finding:
    pairs, uniform = (sidelobes(bench.design(x)) for x in (_PAIRS[0], _LINE))
    return f"{pairs} against {uniform}.", pairs == uniform


def uniform_minima(bench: Bench) -> Finding:
    least = depths(bench.design(_LINE)).min()
    return f"All are deeper than {min(least, 100):.0f} dB.", least > 20


# Arrays off the axis


def vee_converges(bench: Bench) -> Finding:
    (vee,) = _of_figures("Fig. 4")
    count = sum(bench.attempt(vee, level).converged for level in range(-5, -40, -5))
    return f"{count} of 7 levels converge.", count == 7


def vee_is_narrower(bench: Bench) -> Finding:
    vee, nine = (width(bench.design(x)) for x in (*_of_figures("Fig. 4"), _LINE))
    return f"{vee:.1f}° against {nine:.1f}°.", vee < nine


def vee_owes_it_to_length(bench: Bench) -> Finding:
    vee, straight = (width(bench.design(x)) for x in (*_of_figures("Fig. 4"), uniform_line(11)))
    return f"A straight line as long has {straight:.1f}°.", straight <= vee


def vee_minima(bench: Bench) -> Finding:
    (vee,) = _of_figures("Fig. 4")
    found = depths(bench.design(vee))
    deepest = max(depths(bench.attempt(vee, level)).max() for level in range(-5, -40, -5))
    return f"{span(found)} dB; at other levels, up to {deepest:.0f} dB.", found.max() < 10


def _squints(bench: Bench) -> list[float]:
    return [abs(bench.design(arrays.step(), level).squint_deg) for level in (-10, -20, -30)]


def step_squints(bench: Bench) -> Finding:
    return f"By {listed(_squints(bench))}° at -10, -20, -30 dB.", max(_squints(bench)) > 1


def squint_grows(bench: Bench) -> Finding:
    return "As in the row above.", _squints(bench) == sorted(_squints(bench))


def symmetry_ends_the_squint(bench: Bench) -> Finding:
    squint = abs(bench.design(offset_line(np.abs(arrays.step()[:, 1]))).squint_deg)
    return f"With the left half mirrored, the squint is {squint:.1f}°.", squint < 0.1


def arch_is_symmetric(bench: Bench) -> Finding:
    pattern = field(bench.design(arrays.arch()))
    apart = np.abs(pattern - pattern[::-1]).max()
    return f"The difference between its halves is {tiny(apart)} of the peak.", apart < 1e-6


def arch_minima(bench: Bench) -> Finding:
    found = depths(bench.design(arrays.arch()))
    return f"{span(found)} dB.", found.max() < 10


def larger_offsets_fill_minima(bench: Bench) -> Finding:
    strict, centred = (
        [
            float(np.median(depths(bench.design(arrays.alternating(y, centre_on_axis=on)))))
            for y in (0.05, 0.1)
        ]
        for on in (False, True)
    )
    return (
        f"Median depths at ±0.05 and ±0.1: {listed(strict)} dB if strict; {listed(centred)} dB "
        "with the centre on the axis [either].",
        strict[1] < strict[0] or centred[1] < centred[0],
    )


def raising_changes_little(bench: Bench) -> Finding:
    raised = [bench.design(each) for each in _of_figures("Fig. 8")]
    widths, counts = [width(d) for d in raised], [sidelobes(d) for d in raised]
    return (
        f"Widths of {span(widths)}° [5 %], and {listed(counts, 0)} sidelobes. "
        f"The deepest minima: {listed((depths(d).max() for d in raised), 0)} dB.",
        np.ptp(widths) < 0.05 * min(widths) and len(set(counts)) == 1,
    )


def either_side_is_alike(bench: Bench) -> Finding:
    up, down = (field(bench.design(arrays.raised_centre(5, y))) for y in (0.1, -0.1))
    apart = np.abs(up - down).max()
    return f"The difference is {tiny(apart)} of the peak.", apart < 1e-9


def beam_doubles(bench: Bench) -> Finding:
    found, dolph = (width(bench.design(x)) for x in (arrays.wide_beam(), _LINE))
    paired = width(bench.attempt(arrays.offset_pairs()))
    text = f"{found / dolph:.2f} times [1.7]; on Fig. 2's x, {paired / dolph:.2f} times."
    return text, found / dolph > 1.7


def three_sidelobes(bench: Bench) -> Finding:
    found, paired = bench.design(arrays.wide_beam()), bench.attempt(arrays.offset_pairs())
    return f"{sidelobes(found)}; on Fig. 2's x, {sidelobes(paired)}.", sidelobes(found) == 3


# Random arrays


def random_line_goes_deep(bench: Bench) -> Finding:
    def reaches(seed: int, symmetric: bool) -> bool:
        line = random_line(9, seed=seed, x_jitter=0.1, length=3.62, symmetric=symmetric)
        return all(bench.attempt(line, level).converged for level in (-40, -30, -20, -10))

    mirrored, free = ([reaches(seed, on) for seed in range(DRAWS)] for on in (True, False))
    text = f"So for {sum(mirrored)} of {DRAWS} mirrored draws [ours], and {sum(free)} unmirrored."
    return text, mirrored[0]


def random_line_is_like_the_pairs(bench: Bench) -> Finding:
    ours, pairs = (
        [width(bench.design(x, level)) for level in (-10, -20, -30)]
        for x in (*_of_figures("Fig. 10"), _PAIRS[0])
    )
    text = f"Widths of {listed(ours)}° against {listed(pairs)}°, at -10, -20, -30 dB [15 %]."
    return text, np.allclose(ours, pairs, rtol=0.15)


def similar_beams(prefixes: tuple[str, ...], bench: Bench) -> Finding:
    widths = [width(bench.design(each)) for each in _of_figures(*prefixes)]
    return f"Widths of {span(widths)}° [15 %].", np.ptp(widths) < 0.15 * min(widths)


def different_sidelobes(prefixes: tuple[str, ...], bench: Bench) -> Finding:
    levels = np.maximum(decibels([field(bench.design(x)) for x in _of_figures(*prefixes)]), -40)
    spread = np.ptp(levels, axis=0)[levels.max(axis=0) < -19.9].max()
    return f"By up to {spread:.0f} dB [3 dB].", spread > 3


def signs_hardly_matter(bench: Bench) -> Finding:
    twins = [[*map(bench.attempt, arrays.signed_offsets(seed).values())] for seed in range(DRAWS)]
    twins = [pair for pair in twins if all(each.converged for each in pair)]
    aims = np.median([abs(a.beam_azimuth_deg - b.beam_azimuth_deg) for a, b in twins])
    widths = np.median([abs(width(a) / width(b) - 1) for a, b in twins])
    tops = [[each.measure().lobe_azimuths_deg for each in pair] for pair in twins]
    shifts = [np.abs(a[:, None] - b).min(axis=1).max() for a, b in tops]
    return (
        f"Medians of {len(twins)} converged draws: the beams lie {aims:.1f}° apart [0.5°], which "
        f"mirroring ensures, and differ in width by {widths:.1%} [5 %]. The sidelobe that shifts "
        f"most does so by {np.median(shifts):.1f}°.",
        aims < 0.5 and widths < 0.05,
    )


# Errors


def position_errors_are_worse(bench: Bench) -> Finding:
    weights = bench.design(_LINE).weights

    def rise(builds: Iterable[tuple[ArrayLike, ArrayLike]]) -> float:
        return float(np.median([measure(*build).sidelobe_db or 0 for build in builds])) + 20

    fed = rise((_LINE, perturb_weights(weights, 0.1, seed=seed)) for seed in range(DRAWS))
    moved = [
        rise((perturb_positions(_LINE, 0.1 * base, seed=seed), weights) for seed in range(DRAWS))
        for base in (np.abs(_LINE), np.array([1, 0]), np.array([0.5, 0]))
    ]
    return (
        f"At 10 %, the median sidelobe rises by {fed:.1f} dB for amplitude errors. For position "
        f"errors it rises by {listed(moved)} dB, taking the 10 % of the coordinate, the "
        "wavelength or the spacing.",
        min(moved) > fed,
    )


def errors_can_be_made_good(bench: Bench) -> Finding:
    lines = (perturb_positions(_LINE, (0.1, 0), seed=seed) for seed in range(DRAWS))
    count = sum(bench.attempt(line).converged for line in lines)
    return f"{count} of {DRAWS} lines with errors of ±0.1 converge again [half].", 2 * count > DRAWS
