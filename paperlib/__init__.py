"""Low-sidelobe weights for irregular arrays, after E. K. Miller (2018).

Positions are in wavelengths, angles in degrees, and the pattern is Σ wₙ exp(+j2π rₙ·û).
The public interface is what is listed here, and in `__all__` of the subpackages `plots`,
`widgets`, `nec` and `paper`. Everything else may change.
"""

from .analysis.metrics import Measurement, measure
from .analysis.tolerance import Tolerance, check_tolerance
from .core.elements import cosine_element, dipole_element
from .core.geometry import offset_line, random_line, uniform_line, vee
from .core.pattern import array_factor
from .core.perturbation import perturb_positions, perturb_weights
from .core.regions import Sector
from .dolph import dolph_weights
from .io.layouts import Layout, read_layout, read_positions
from .io.weights_files import StoredWeights, read_weights, write_weights
from .optimum.design import Design, Unreachable
from .optimum.optimizer import optimize
from .synthesis import Synthesis, SynthesisWarning, synthesize
from .version import __version__

__all__ = [
    "Design",
    "Layout",
    "Measurement",
    "Sector",
    "StoredWeights",
    "Synthesis",
    "SynthesisWarning",
    "Tolerance",
    "Unreachable",
    "__version__",
    "array_factor",
    "check_tolerance",
    "cosine_element",
    "dipole_element",
    "dolph_weights",
    "measure",
    "offset_line",
    "optimize",
    "perturb_positions",
    "perturb_weights",
    "random_line",
    "read_layout",
    "read_positions",
    "read_weights",
    "synthesize",
    "uniform_line",
    "vee",
    "write_weights",
]
