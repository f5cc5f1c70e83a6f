"""A pattern at one frequency and scan angle, on the scale that its level is measured on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import Complexes, Floats, Mask
from ...core.directions import separation
from ...core.pattern import decibels, in_phase
from ..measure.evaluate import Evaluation
from ..model.constraints import Block
from ..model.descriptions import direction_in_words, setting_in_words
from ..model.points import Points


@dataclass(frozen=True, eq=False)
class Case:
    """Some weights, at the frequency and steering of one point of an evaluation."""

    found: Evaluation
    point: Points
    weights: Complexes
    zero: float  # the field that counts as 0 dB

    @classmethod
    def at(cls, found: Evaluation, point: Points) -> "Case":
        """Return the evaluated weights at this point's frequency and steering."""
        reference = np.ravel(found.reference.at(point.flat()))[0]
        return cls(found, point, found.weights, float(reference * found.top_over_reference))

    @classmethod
    def worst(cls, found: Evaluation) -> "Case":
        """Return the case that sets the sidelobe level."""
        return cls.at(found, found.worst)

    @classmethod
    def tightest(cls, found: Evaluation) -> "Case":
        """Return the case in which a limit has the least margin."""
        tightest = int((found.heights * found.is_limit).argmax())
        return cls.at(found, found.points[tightest])

    def of_weights(self, weights: Complexes) -> "Case":
        """Return other weights for the same kind of beam."""
        spec = self.found.spec
        reference = spec.beam.reference(spec.response, weights).at(self.point.flat())
        return replace(self, weights=weights, zero=float(np.ravel(reference)[0]))

    def of_equal_weights(self) -> "Case":
        """Return equal weights on the live elements, relative to their steered direction."""
        spec = self.found.spec
        weights = in_phase(spec.look_response) * (self.weights != 0)
        excess = spec.response.excess_delays
        if excess is not None:  # a table's delays belong to its own weights, so they are undone
            weights = weights * np.exp(-2j * np.pi * (1 - float(self.point.ratio)) * excess)
        field = spec.response.on_beam(weights, self.point.flat())
        return replace(self, weights=weights, zero=field.item() + 1e-300)  # never divide by 0

    @property
    def span(self) -> float:
        """The array's width in wavelengths, at this frequency."""
        return self.found.spec.response.array.span * float(self.point.ratio)

    @property
    def point_db(self) -> Floats:
        """(1,): the pattern's level at the point itself."""
        return self.levels_db(self.point.direction[None])

    @property
    def reach(self) -> float:
        """An angle from the steered beam that holds the region, in radians."""
        region = self.found.spec.region
        steered = float(separation(self.point.steering, region.look))
        return min(region.reach + steered, region.outer, np.pi)

    @property
    def setting_in_words(self) -> str:
        """Its frequency and steering; empty if the request has no band and no scan."""
        ranges = self.found.spec.ranges
        ratio = float(self.point.ratio) if ranges.has_band else None
        steering = direction_in_words(self.point.steering) if ranges.scan else None
        return setting_in_words(ratio, steering)

    def levels_db(self, directions: Floats) -> Floats:
        """Return the pattern in (..., 3) directions."""
        fields = self.found.spec.response.magnitude(self.weights, self.point.toward(directions))
        return decibels(fields / self.zero)

    def counts(self, directions: Floats) -> Mask:
        """Tell which directions lie in the region."""
        return self.found.spec.ranges.holds(self.point.toward(directions))

    def level_line_db(self, directions: Floats) -> Floats:
        """Return the sidelobe level outside the main lobe, and deeper in sectors; else NaN."""
        line_db = np.full(len(directions), np.nan)
        level_db = self.found.level_db
        if level_db is None:
            return line_db
        spec = self.found.spec
        points = self.point.toward(directions)
        for block in spec.blocks:
            if block.role == "level" and not callable(block.scale):
                # Without a main lobe, the whole region's block holds no point, but covers them all.
                within = block.holds(points) if spec.main_lobe else block.covers(points)
                block_db = level_db - decibels(block.scale)
                line_db = np.fmin(line_db, np.where(within, block_db, np.nan))
        return line_db

    def limits_db(self, directions: Floats) -> tuple[Floats, Floats]:
        """Return the lower and the upper limit in each direction, or NaN."""
        points = self.point.toward(directions)
        lower_db = np.full(len(directions), np.nan)
        upper_db = np.full(len(directions), np.nan)
        for block in self.found.spec.blocks:  # where limits overlap, the stricter one shows
            if block.role == "lower":
                lower_db = np.fmax(lower_db, self._limit_db(block, points))
            elif block.role == "upper":
                upper_db = np.fmin(upper_db, self._limit_db(block, points))
        return lower_db, upper_db

    def _limit_db(self, block: Block, points: Points) -> Floats:
        """Return one side of a limit, on the scale of this pattern; NaN outside its area."""
        limit_db = np.full(len(points), np.nan)
        within = block.holds(points)
        if within.any():
            scale = block.scale(points[within]) if callable(block.scale) else block.scale
            limit_db[within] = -decibels(scale * self.found.top_over_reference)
        return limit_db


def with_worst_case(table: Mapping[str, str], found: Evaluation) -> dict[str, str]:
    """Return a table that names the worst case that is drawn; an optimum has many as bad."""
    return {**table, "worst case": Case.worst(found).setting_in_words}
