"""The level to expect of a design whose element patterns were measured with noise.

A design presses its lobes to one level on the patterns as they were read, noise and all. On the
true patterns, each lobe's field differs by the weighted sum of the elements' noise, and the
highest of them rises. So we add such errors to the lobes in many trials, and take the median of
the highest. That errs on the high side, since a lobe's top as read is where the noise happens to
add to it.
"""

import numpy as np

from ...core.elements import radiator
from ...core.pattern import decibels
from ..model.points import distinct_rows
from .evaluate import Evaluation

_TRIALS = 201
_MOST_LOBES = 2000  # the highest; lower ones hardly ever come out on top
_SAME_LOBE = 0.02  # in each cosine; points that are this near, at any setting, share their noise


def level_with_noise_db(evaluation: Evaluation) -> float | None:
    """Return the likely level on the true patterns; None if they show no noise."""
    spec = evaluation.spec
    heights = np.where(evaluation.is_limit, 0, evaluation.heights)
    highest = np.argsort(-heights)[:_MOST_LOBES]
    highest = highest[heights[highest] > 0]
    if not len(highest):
        return None
    directions = evaluation.points[highest].in_full().direction
    first, _ = distinct_rows(np.round(directions / _SAME_LOBE))
    lobes = evaluation.points[highest[first]]
    noise = radiator(spec.element)._noise(directions[first])  # noqa: SLF001
    if not noise.any():
        return None

    weights = evaluation.weights
    if spec.response.array.shares_one_pattern:  # then all elements have the same error
        errors = noise[:, 0] * spec.response.factor(weights, lobes)
    else:
        of_each = np.broadcast_to(noise, (len(noise), len(spec.live)))[:, spec.live]
        errors = np.linalg.norm(of_each * np.abs(spec.response.array.calibrated(weights)), axis=1)
    fields = spec.response.magnitude(weights, lobes)
    draws = np.random.default_rng(0).normal(0, np.sqrt(0.5), (_TRIALS, len(fields), 2))
    rises = np.abs(1 + errors / fields * draws.view(complex)[..., 0])
    return float(decibels(np.median((heights[highest[first]] * rises).max(axis=1))))
