"""What hardware and subarrays ask of weights; and where fixed phases point a beam."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from . import spherical as sp


def squint_of(positions, zone, look, band):
    """The beam's direction against the ratio m: where the phases r·(m s - look) vary least."""
    centred, ways = positions - positions.mean(axis=0), np.array(zone.ways(look))
    ratios = np.linspace(min(band[0], 1), max(band[1], 1), 41)

    def misses(shift, m):
        return np.append(centred @ (m * sp.unit(look + shift @ ways) - look), 1e-7 * shift)

    fits = (
        least_squares(misses, 0 * ways[:, 0], args=(m,), xtol=1e-13, ftol=1e-13, gtol=1e-13)
        for m in ratios
    )
    path = CubicSpline(ratios, [sp.unit(look + each.x @ ways) for each in fits])
    return lambda m: sp.unit(path(m))


def staying(look):
    return lambda m: np.multiply.outer(np.ones_like(m), look)


def offsets_in(groups, positions):
    groups = np.asarray(groups)
    return positions - np.array([positions[groups == each].mean(axis=0) for each in groups])


def is_one_multiple(weights, others):
    ratios = weights / others
    return np.allclose(ratios, ratios[0], rtol=1e-7, atol=0)


def faults_of_codes(design, hardware):
    """Texts on whatever the codes, or the weights of a continuous part, cannot be."""
    bits, step, most = (hardware.get(key) for key in HARDWARE)
    live = design.weights != 0
    weights = design.weights[live]
    sizes, turns, faults = np.abs(weights), weights / np.abs(weights), []
    if bits:
        codes = design.phase_codes[live]
        turns = np.exp(2j * np.pi * codes / 2**bits)
        faults += ["phase codes"] * bool(
            codes.dtype.kind != "i" or not 0 <= min(codes) <= max(codes) < 2**bits
        )
    if step:
        codes = design.attenuation_codes[live]
        sizes = 10 ** (-codes * step / 20)
        faults += ["attenuation codes"] * bool(codes.dtype.kind != "i" or min(codes) != 0)
    faults += ["the range"] * bool(most is not None and np.ptp(sp.db(sizes)) > most + 1e-6)
    return faults + ["other weights"] * (not is_one_multiple(weights, sizes * turns))


HARDWARE = "phase_bits", "attenuation_step_db", "max_attenuation_db"


def shares_weights(scene, groups, steered, bits):
    """Whether each group has one weight, apart from steering phases that are right to a step."""
    arrivals = scene.arrivals(scene.look, 1.0)
    own = scene.weights * np.exp(1j * np.angle(arrivals) * steered)
    slack = np.pi / 2**bits if bits and steered else 0
    for label in set(groups):
        members = own[(np.asarray(groups) == label) & (own != 0) & (arrivals != 0)]
        ratios = members / members[:1]
        if not np.allclose(abs(ratios), 1) or (abs(np.angle(ratios)) > slack + 1e-7).any():
            return False
    return True


def top_near(scene, start, ratio=1.0):
    """Walk uphill from a direction, with the weights as they are at a frequency ratio."""

    def field(u):
        return np.abs(scene.arrivals(u, ratio) @ scene.weights)

    top, step = start, scene.step / 4
    turns = [1, -1] if scene.zone.is_cut else np.exp(2j * np.pi * np.arange(360) / 360)
    while step > 1e-7:
        ways = np.array(scene.zone.ways(top))
        moves = np.column_stack([np.real(turns), np.imag(turns)])[:, : len(ways)] @ ways
        near = scene.zone.snap(sp.unit(top + step * moves), start)
        if field(near).max() > field(top) * (1 + 1e-12):
            top = near[field(near).argmax()]
        else:
            step /= 2
    return top, field


def pointing_error(scene):
    """The angle from the look direction to the top, in half-power widths along that way."""
    top, field = top_near(scene, scene.look)
    if (error := sp.angle(top, scene.look)) < 1e-5:
        return 0.0
    way, angles = sp.unit(sp.across(scene.look, top)), np.linspace(0, np.pi, 20_000)[:, None]
    sides = [field(np.cos(angles) * top + side * np.sin(angles) * way) for side in (1, -1)]
    below = [np.append(each < 0.5**0.5 * field(top), True).argmax() for each in sides]
    return error / (np.pi * sum(below) / len(angles))
