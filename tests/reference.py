"""Outside values, and evaluations of the pattern that share no code with paperlib."""

import warnings

import numpy as np
from scipy.optimize import brentq
from scipy.signal.windows import chebwin

# The positions, in wavelengths, of CVX's example ant_array_min_sidelobe, from its random seed.
CVX_POSITIONS = np.array([
    (4.75064643, 4.19059223), (1.15569257, 0.09819757), (3.03421292, 3.40638581),
    (2.42991234, 1.89740509), (4.45649483, 4.15898009), (3.81048417, 2.51406442),
    (2.28233833, 3.54735696), (0.09251822, 2.14446183), (4.10703582, 1.52308683),
    (2.22351682, 0.94826874), (3.07716174, 0.96715578), (3.95968519, 3.41111612),
    (4.60906485, 1.51382200), (3.69103623, 2.70836927), (0.88133072, 0.75436488),
    (2.02853107, 3.48949241), (4.67734850, 1.89186500), (4.58452220, 4.30005802),
    (2.05135103, 4.26827565), (4.46824765, 2.96781456), (0.28945652, 2.48276225),
    (1.76434066, 4.49884588), (4.06583249, 4.10814580), (0.04930650, 3.22455192),
    (0.69445441, 4.08987170), (1.01382609, 3.30113778), (0.99360871, 1.70985309),
    (3.01896240, 1.44862948), (1.36093962, 1.70596785), (0.99407134, 2.67039509),
    (0.07636964, 3.63556608), (3.73392838, 1.54645080), (2.22548216, 4.19248022),
    (4.65907289, 2.84036231), (2.32997171, 1.85206778), (2.09324734, 3.51369957),
    (4.23110709, 2.73285576), (2.62576248, 2.22440102), (1.01323679, 3.47283620),
    (3.36068734, 3.10655065),
])  # fmt: skip


def dolph(count, level_db):
    with warnings.catch_warnings(action="ignore"):
        return chebwin(count, abs(level_db))


def relative(weights):
    """Scale so that the largest weight is real and 1."""
    return weights / weights[np.abs(weights).argmax()]


def vectors(azimuth_deg, elevation_deg=0.0):
    a, e = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    return np.stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)], axis=-1)


def steering(positions, directions):
    points = np.reshape(positions, (len(positions), -1))
    return np.exp(2j * np.pi * directions[..., : points.shape[1]] @ points.T)


def sidelobe_directions(design, per_degree):
    """Sample a design's sidelobe region on rings about its look direction, edges included."""
    look = vectors(design.azimuth_deg, design.elevation_deg)
    outer = design.outer_deg or 180
    away = np.linspace(design.half_width_deg, outer, int(outer * per_degree))
    if "plane" in design.region:
        azimuths = np.concatenate([design.azimuth_deg - away, design.azimuth_deg + away, [0, 180]])
        directions = vectors(azimuths)
        directions = directions[
            directions[:, 1] >= (-1e-12 if design.region == "half-plane" else -2)
        ]
    else:
        side = np.linalg.svd(look[None])[2][1:]
        turn = np.radians(np.arange(0, 360, 1 / per_degree))
        ring = np.column_stack([np.cos(turn), np.sin(turn)]) @ side
        away = np.radians(away)[:, None, None]
        directions = (np.cos(away) * look + np.sin(away) * ring).reshape(-1, 3)
        directions = np.vstack([directions, vectors(np.arange(0, 360, 0.05))])
        directions = directions[directions[:, 2] >= (0 if design.region == "hemisphere" else -2)]
    angle = np.degrees(np.arccos(np.clip(directions @ look, -1, 1)))
    return directions[(angle >= design.half_width_deg - 1e-7) & (angle <= outer + 1e-7)]


def field(design, directions):
    total = []
    for part in np.array_split(directions, len(directions) // 20_000 + 1):
        response = steering(design.positions, part)
        if getattr(design, "element", None) is not None:
            angles = np.degrees([np.arctan2(part[:, 1], part[:, 0]), np.arcsin(part[:, 2])])
            response = response * np.reshape(design.element(*angles), (len(part), -1))
        total.append(response @ design.weights)
    return np.concatenate(total)


def dense_level_db(design):
    """Return the highest level outside the half-width, by brute force."""
    directions = sidelobe_directions(design, 200 if "plane" in design.region else 3)
    look = vectors([design.azimuth_deg], design.elevation_deg)
    return 20 * np.log10(np.abs(field(design, directions)).max() / abs(field(design, look)[0]))


def dense_lobes(positions, weights):
    """Return the azimuths and levels of the maxima from 0° to 180°, by brute force."""
    azimuths = np.linspace(0, 180, 36_001)
    values = np.abs(steering(positions, vectors(azimuths)) @ weights)
    values = np.round(values / values.max(), 13)
    padded = np.pad(values, 1, constant_values=-1)
    tops = (values > padded[:-2]) & (values >= padded[2:])
    return azimuths[tops], 20 * np.log10(values[tops])


def cvxpy_problem(positions, look, directions, *, floor_db=-10, ways=(), nulls=(), scales=1):
    """Return the same problem for CVXPY, on fixed directions, and its variable."""
    import cvxpy as cp

    weights = cp.Variable(len(positions), complex=True)
    response = steering(positions, look)
    points = np.reshape(positions, (len(positions), -1))
    constraints = [response @ weights == 1]
    for way in ways:
        constraints.append(
            cp.real(1j * response * (points @ way[: points.shape[1]]) @ weights) == 0
        )
    constraints += [steering(positions, null) @ weights == 0 for null in nulls]
    if floor_db is not None:
        constraints.append(cp.norm(weights) <= np.sqrt(10 ** (-floor_db / 10) / len(positions)))
    rows = steering(positions, directions) * np.reshape(scales, (-1, 1))
    return cp.Problem(cp.Minimize(cp.max(cp.abs(rows @ weights))), constraints), weights


def grid(along, across, jitter=0.0, seed=0):
    """Return a half-wave grid on the xy-plane, as (N, 3)."""
    points = 0.5 * np.array([(x, y, 0) for x in range(along) for y in range(across)])
    return points + np.random.default_rng(seed).uniform(-jitter, jitter, points.shape) * (1, 1, 0)


def aim(direction):
    x, y, z = direction
    azimuth, elevation = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return {"azimuth_deg": azimuth, "elevation_deg": elevation}


def disc_sidelobe_db(positions, weights, look, samples=500):
    """Return the highest lobe but the main one of an array on the xy-plane, by brute force."""
    from scipy.ndimage import maximum_filter

    ticks = np.linspace(-1, 1, samples + 1)
    along, across = (np.exp(2j * np.pi * np.outer(ticks, positions[:, n])) for n in (0, 1))
    inside = np.hypot(ticks, ticks[:, None]) <= 1
    values = np.abs(along * weights @ across.T) * inside
    tops = (values == maximum_filter(values, 9)) & inside
    tops &= np.hypot(ticks[:, None] - look[0], ticks - look[1]) > 0.03
    return 20 * np.log10(values[tops].max() / abs(steering(positions, look) @ weights))


def tangents(design):
    azimuth, elevation = design.azimuth_deg, design.elevation_deg
    return [vectors(azimuth + 90), vectors(azimuth, elevation + 90)][
        : 1 if "plane" in design.region else 2
    ]


def certified_db(design, certificate, *, pinned=True):
    """Evaluate a certificate by solving its optimality conditions in real numbers."""
    rows = steering(design.positions, vectors(certificate.azimuths_deg, certificate.elevations_deg))
    gram = rows.conj().T * (certificate.multipliers * certificate.scales**2) @ rows
    gram += certificate.efficiency_multiplier * np.eye(len(gram))
    look = steering(design.positions, vectors(design.azimuth_deg, design.elevation_deg))
    slopes = [1j * look * (design.positions @ way) for way in tangents(design)] * pinned
    equalities = np.array([look, 1j * look, *slopes])
    inverse = np.linalg.pinv(
        (equalities @ np.linalg.solve(gram, equalities.conj().T)).real, rcond=1e-12
    )
    assert certificate.multipliers.min() >= 0
    assert np.isclose(certificate.multipliers.sum(), 1)
    return 10 * np.log10(
        inverse[0, 0] - certificate.efficiency_multiplier * certificate.weight_budget
    )


def spiral(count, radius):
    """Return Vogel's spiral, as (N, 2)."""
    turn = np.arange(count)
    points = radius * np.sqrt((turn + 0.5) / count) * np.exp(1j * turn * np.pi * (3 - 5**0.5))
    return np.column_stack([points.real, points.imag])


def with_ceiling(problem, weights, rows, level_db):
    """Return a CVXPY problem that also keeps these rows below a level."""
    import cvxpy as cp

    ceiling = cp.abs(rows @ weights) <= 10 ** (level_db / 20)
    return cp.Problem(problem.objective, [*problem.constraints, ceiling])


def cvxpy_difference(positions, directions):
    """Return the least level at a unit slope, for a line on x at broadside; and its variable."""
    import cvxpy as cp

    x = np.reshape(positions, (len(positions), -1))[:, 0]
    weights, x = cp.Variable(len(x), complex=True), (x - x.mean()) / x.std()
    constraints = [cp.sum(weights) == 0, x @ weights == 1, x**2 @ weights == 0]
    constraints.append(cp.norm(weights) <= np.sqrt(10 / len(x)))
    level = cp.max(cp.abs(steering(positions, directions) @ weights))
    return cp.Problem(cp.Minimize(level), constraints), weights


def paths_to(positions, sources):
    """Return (..., N): the straight distance from each source to each element."""
    padded = np.zeros((len(positions), 3))
    padded[:, : np.size(positions[0])] = np.reshape(positions, (len(positions), -1))
    return np.linalg.norm(np.asarray(sources)[..., None, :] - padded, axis=-1)


def near_rows(positions, directions, distance, ratio=1.0):
    """Return (R / d) exp(-j2π(d - R)), for sources at the distance R from the origin."""
    paths = paths_to(positions, distance * np.asarray(directions))
    return distance / paths * np.exp(-2j * np.pi * ratio * (paths - distance))


def filter_fields(positions_m, taps, rate_hz, frequencies_hz, directions, distance_m=1e7):
    """Return (F, M): what filters in air make of a tone from each direction."""
    paths = paths_to(positions_m, distance_m * directions)
    lags = np.arange(taps.shape[1]) / rate_hz
    return np.array([
        distance_m / paths * np.exp(-2j * np.pi * each * (paths - distance_m) / 343)
        @ (taps @ np.exp(-2j * np.pi * each * lags))
        for each in frequencies_hz
    ])  # fmt: skip


def arc(count=48, radius=25, spacing=0.45):
    """Return an arc that faces +y, as (N, 2)."""
    angles = spacing / radius * (np.arange(count) - (count - 1) / 2)
    return radius * np.column_stack([np.sin(angles), np.cos(angles) - 1])


def ring_with_centre(count=6, radius=0.0425):
    """Return (count + 1, 3), with the centre first."""
    return np.vstack([np.zeros(3), radius * vectors(360 * np.arange(count) / count)])


def efficiency_db(row, weights):
    """Return the efficiency of weights, for the look direction's steering vector."""
    return 20 * np.log10(abs(row @ weights) / np.linalg.norm(row) / np.linalg.norm(weights))


def diffuse_covariance(positions):
    """Return Γ of isotropic elements."""
    points = np.reshape(positions, (len(positions), -1))
    return np.sinc(2 * np.linalg.norm(points[:, None] - points, axis=-1))


def directivity_db(covariance, row, weights):
    return 10 * np.log10(abs(row @ weights) ** 2 / (weights.conj() @ covariance @ weights).real)


def loaded_optimum_db(covariance, rows, white_noise_gain_db):
    """Return the highest directivity, by the closed form with diagonal loading.

    The first of the `rows` is the look direction's, and any others are nulls.
    """
    rows = np.atleast_2d(rows)
    floor_db = white_noise_gain_db - 10 * np.log10(rows.shape[1])

    def weights(log_loading):
        loaded = covariance + np.exp(log_loading) * np.eye(len(covariance))
        spread = np.linalg.solve(loaded, rows.conj().T)
        return spread @ np.linalg.inv(rows @ spread)[:, 0]

    def margin_db(log_loading):
        return efficiency_db(rows[0], weights(log_loading)) - floor_db

    log_loading = -25 if margin_db(-25) > 0 else brentq(margin_db, -25, 20)
    return directivity_db(covariance, rows[0], weights(log_loading))


def cvxpy_least_noise(positions, look, directions, level_db, *, covariance=None, **options):
    """Return CVXPY's problem of the least white or diffuse noise at a level, and its variable."""
    import cvxpy as cp

    lowest, weights = cvxpy_problem(positions, look, directions, **options)
    heard = weights
    if covariance is not None:
        powers, modes = np.linalg.eigh(covariance)
        heard = (modes * np.sqrt(powers.clip(0))).conj().T @ weights
    problem = cp.Problem(cp.Minimize(cp.norm(heard)), lowest.constraints)
    return with_ceiling(problem, weights, steering(positions, directions), level_db), weights
