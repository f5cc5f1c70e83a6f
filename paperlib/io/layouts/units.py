"""Units of length, as files spell them."""

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "km": 1e3, "in": 0.0254, "ft": 0.3048}
UNITS = (*METRES, "wavelengths")

_PREFIXES = {"": "m", "centi": "cm", "milli": "mm", "micro": "um", "kilo": "km"}
_SPELLINGS = {
    **{unit: unit for unit in UNITS},
    **{
        prefix + metre: unit
        for prefix, unit in _PREFIXES.items()
        for metre in ("metre", "metres", "meter", "meters")
    },
    **dict.fromkeys(["µm", "μm", "micron", "microns"], "um"),
    **dict.fromkeys(["inch", "inches"], "in"),
    **dict.fromkeys(["foot", "feet"], "ft"),
    **dict.fromkeys(["wavelength", "lambda", "λ", "wl"], "wavelengths"),
}


def unit_named(word: str) -> str | None:
    """Return the one of UNITS that a word stands for, if any."""
    return _SPELLINGS.get(word.strip(" ()[]").lower())
