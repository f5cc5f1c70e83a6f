"""Low-sidelobe weights for irregular arrays, after E. K. Miller (2018).

Positions are in wavelengths, angles in degrees, and the pattern is Σ wₙ exp(+j2π rₙ·û).
The public interface is `__all__`, here and in the subpackages `plots`, `widgets`, `nec` and
`paper`. Everything else may change.
"""

import lazy_loader

# The names are in __init__.pyi, and load on first use: the figures never load the design tool.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
