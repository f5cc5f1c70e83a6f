"""`paperlib design`: read, say what was understood, solve, check, write."""

import sys
from argparse import Namespace
from typing import Any

import numpy as np

from .. import nec
from ..convergence import Synthesis
from ..core.checks import Floats
from ..core.pattern import Manifold
from ..core.regions import Region
from ..core.results import rows_of, show, table_text
from ..optimum.design import Design
from ..optimum.optimizer import optimize
from ..synthesis import synthesize
from . import options, outputs, refusals, summary
from .follow_up import further_checks
from .reading import read_array
from .wording import in_flags


class NotConverged(Exception):  # noqa: N818
    """The paper's iteration did not reach the level."""


def run(args: Namespace) -> None:
    """Run the command. Whatever can be refused is refused before the solve."""
    refusals.check_combinations(args)
    refusals.check_outputs(args)
    array = read_array(args)
    look: dict[str, Any] = {
        "azimuth_deg": 90.0 if args.azimuth is None else args.azimuth,
        "elevation_deg": args.elevation or 0.0,
    }
    aim = look["azimuth_deg"], look["elevation_deg"]
    element = options.element(args, array, aim[1])
    # The paper's method has the half-plane only, so that its default must not turn to the front.
    shape = (
        None
        if args.method == "paper" and not args.region
        else Manifold.centred(array.positions, element)
    )
    region = Region.around(*aim, args.region, args.outer, shape)
    summary.announce(args, array, region)
    errors = options.errors(args, array.layout, array.wavelength_m)

    model = nec.dipoles(array.positions, **options.dipoles(args)) if args.coupling else None
    if args.method == "paper":
        result: Design | Synthesis = _iterate(args, array.positions, region)
    else:
        element = model.co_polar if model else element
        constraints = options.constraints(args, array.layout) | {"region": region.name}
        result = optimize(array.positions, **look, **constraints, element=element)
    rows, entries = further_checks(args, result, model, errors)
    table = rows_of(result.measure(), result) | rows
    print(in_flags(table_text("Result", table)))
    outputs.write(args.output, array, result, table, entries, model)
    for warning in summary.warnings(result):
        print(f"paperlib: warning: {in_flags(warning)}", file=sys.stderr)


def _iterate(args: Namespace, positions: Floats, region: Region) -> Synthesis:
    if region.name != "half-plane":
        raise ValueError(
            "--method paper works in the half-plane only: azimuth 0 to 180 at elevation 0"
        )
    result = synthesize(
        positions, args.sidelobe_db, azimuth_deg=np.degrees(region.azimuth), warn=False
    )
    if not result.converged:
        verdict = result.message.partition(" The best iterate")[0]
        raise NotConverged(
            f"{verdict} Its best level was {show(result.sidelobe_db, ' dB')}; try --method "
            "optimize."
        )
    return result
