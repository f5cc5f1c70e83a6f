"""What a pattern file holds, before it is put in order."""

from dataclasses import dataclass, field

import numpy as np

from ....core.checks import Complexes, Floats

MOST_SAMPLES = 10_000_000  # in all files together


@dataclass(frozen=True, eq=False)
class Samples:
    """A file's far field at one frequency. θ is from +z, and φ from +x toward +y.

    Two columns of `fields` are E_θ and E_φ, which make a vector; or, if a `polarization` is named,
    that one and the other. One column is a field whose polarisation is not given.
    """

    theta_deg: Floats
    phi_deg: Floats
    fields: Complexes  # (K, 2) or (K, 1)
    frequency_hz: float | None = None
    has_phase: bool = True
    polarization: str | None = None
    origin_m: Floats = field(default_factory=lambda: np.zeros(3))  # of the phases
    understood: dict[str, str] = field(default_factory=dict)  # what each column was taken for

    @property
    def is_vector(self) -> bool:
        """Whether any polarisation can be had from it."""
        return self.fields.shape[1] == 2 and self.polarization is None
