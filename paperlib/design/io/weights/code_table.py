"""The plain table that a chip is loaded from: channels, beams and codes, and nothing else."""

import numpy as np

from ....core.wording import term
from ..text.names import csv_name
from .stored_weights import StoredWeights

_LOADED = "phase_code", "attenuation_code", "enabled"


def encode_codes(stored: StoredWeights, beam: int | None = None) -> bytes:
    """Return a CSV file with a row for each channel, in each beam or at each frequency.

    `beam` is the number of a single beam that was taken from a codebook.
    """
    codes = {key: values for key, values in stored._codes if key in _LOADED}  # noqa: SLF001
    if not codes:
        raise ValueError(f"these weights have no codes; give {term('hardware')} with steps")
    if stored.by_frequency:
        heading = "frequency_hz"
        labels = [f"{frequency:.12g}" for frequency in stored.by_frequency["frequency_hz"]]
    else:
        heading = "beam"
        numbers = stored.by_beam.get("beam_number", [stored.metadata.get("beam_number", beam or 1)])
        labels = [str(int(number)) for number in numbers]

    lines = [",".join(["channel", heading, *codes])]
    by_beam = np.stack([np.atleast_2d(values) for values in codes.values()], axis=-1)
    for label, by_channel in zip(labels, by_beam.tolist(), strict=True):
        for name, own in zip(stored.names, by_channel, strict=True):
            lines.append(",".join([csv_name(name), label, *map(str, own)]))
    return ("\n".join(lines) + "\n").encode()
