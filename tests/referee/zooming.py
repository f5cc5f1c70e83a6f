"""Zoom in on local maxima, from many samples at once, with no derivatives."""

import numpy as np

from . import spherical as sp
from .scenes import join


def _stencil(freedoms, generator):
    """Unit vectors in opposite pairs, which point anew each time."""
    if freedoms == 1:
        return np.array([[1.0], [-1.0]])
    axes = np.linalg.qr(generator.standard_normal((freedoms, freedoms)))[0]
    diagonals = axes + np.roll(axes, 1, axis=0) * np.sign(np.arange(freedoms) - 0.5)[:, None]
    half = np.vstack([axes, diagonals / np.sqrt(2)])
    return np.vstack([half, -half])


def zoom(score, snap, points, moves, *, smallest=2e-3, best_only=False):
    """Return the points that (K, 7) starts climb to, and their scores.

    Each tries steps all around, spanned by its (d, 7) `moves`, and takes the best. Its steps
    stretch along a way that leads up, so that they follow a ridge, and shrink if none does.
    `snap` brings a trial back onto an edge that it has crossed. With `best_only`, a start is given
    up once it is too far behind to win.
    """
    generator, freedoms = np.random.default_rng(0), moves.shape[1]
    points, scores = points.copy(), score(points)
    shapes = np.tile(0.5 * np.eye(freedoms), (len(points), 1, 1))
    active, began = np.arange(len(points)), scores.copy()
    gain = 1e-5 if best_only else 1e-9  # the least that counts as a rise
    for turn in range(1, 1001):
        if not len(active):
            break
        if turn % 100 == 0:  # steps that have stretched into an edge only creep along it
            shapes[active] = 0.5 * np.eye(freedoms)
        stencil, shape = _stencil(freedoms, generator), shapes[active]
        trials = snap(points[active, None] + stencil @ shape @ moves[active])
        values = score(trials)
        best, rows = values.argmax(axis=1), np.arange(len(active))
        rose = values[rows, best] > scores[active] * (1 + gain)
        points[active[rose]] = trials[rows, best][rose]
        scores[active[rose]] = values[rows, best][rose]

        way = stencil[best]
        stretched = 0.85 * (shape + 0.6 * way[:, :, None] * (way[:, None] @ shape))
        shape = np.where(rose[:, None, None], stretched if freedoms > 1 else shape, 0.35 * shape)
        size = np.sqrt((shape**2).sum(axis=(1, 2)))
        shapes[active] = shape / np.maximum(size, 1)[:, None, None]
        # Steps may have stretched into a line, so start afresh until that gains nothing.
        again = (
            (size <= smallest) & (scores[active] > began[active] * (1 + 50 * gain)) & (freedoms > 1)
        )
        shapes[active[again]], size[again] = 0.2 * np.eye(freedoms), 0.2
        began[active[again]] = scores[active[again]]
        going = size > smallest
        if best_only:
            going &= scores[active] * (1.002 + size) > scores.max()
        active = active[going]
    return points, scores


def climb(scene, points):
    """Go uphill on |P| within the zone, each point at its own setting.

    On a cut at one setting every maximum counts, so the steps are too short to pass a slight one.
    """
    points, stride = scene.snap(points), 1
    if scene.zone.is_cut and not scene.is_ranged:
        points, stride = _walked_uphill(scene, points), 0.2
    return zoom(scene.field, scene.snap, points, stride * scene.moves(points))


def _walked_uphill(scene, points):
    """Follow a cut in short steps until it falls. A zoom would give up long before a far top."""
    points, shares = points.copy(), np.linspace(0, 10, 101)[:, None]
    beside = scene.snap(points[:, None] + shares[1] * [[1], [-1]] * scene.moves(points))
    ways = 1 - 2 * scene.field(beside).argmax(axis=1)[:, None, None]
    active = np.arange(len(points))
    while len(active):
        here = points[active]
        paths = scene.snap(here[:, None] + ways[active] * shares * scene.moves(here))
        rises = np.diff(scene.field(paths)) > 0
        steps = np.logical_and.accumulate(rises, axis=1).sum(axis=1)
        points[active] = paths[np.arange(len(active)), steps]
        active = active[rises.all(axis=1)]
    return points


def around(scene, points, radius, count=360):
    """(K, count, 7) points on a circle about each point, at its setting; on a cut there are two."""
    u = points[:, :3]
    circles = scene.zone.ring(u, radius, 1) if scene.zone.is_cut else sp.circle(u, radius, count)
    return scene.snap(join(circles, points[:, None, 3:]))


def on_a_ridge(scene, points, mains, dip):
    """Tell which tops have a crest that leads to their main top, or higher, with less of a dip.

    Samples feign saddles on a thin ridge, and a zoom stalls there; so this walks the crest.
    """
    tops, radius = np.tile(scene.field(points), 2), 2 * scene.step
    first = around(scene, points, radius)
    ahead = first[np.arange(len(points)), scene.field(first).argmax(axis=1)]
    here, mains = np.vstack([points, points]), np.vstack([mains, mains])
    behind = sp.unit(np.vstack([ahead, 2 * points - ahead])[:, :3])
    joined, active = np.zeros(len(here), dtype=bool), np.arange(len(here))
    for _ in range(int(2 * np.pi / radius)):
        trials = around(scene, here[active], radius)
        onward = sp.angle(trials[..., :3], behind[active, None]) > 1.2 * radius
        heights = scene.field(trials) * onward
        behind[active], best = here[active, :3], heights.max(axis=1)
        here[active] = trials[np.arange(len(active)), heights.argmax(axis=1)]
        is_level = best > tops[active] * dip
        is_there = sp.angle(here[active, :3], mains[active, :3]) < radius
        joined[active] = is_level & (is_there | (best > tops[active] * 1.0001))
        if not len(active := active[is_level & ~joined[active]]):
            break
    return joined.reshape(2, -1).any(axis=0)
