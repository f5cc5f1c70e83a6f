"""Tables for pandas, which is optional and loads on first use."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from pandas import DataFrame


def require_pandas() -> None:
    """Refuse at once, and not after the figures have been measured."""
    try:
        import pandas  # noqa: F401
    except ImportError:
        raise ImportError(
            "to_frame() needs pandas; install it with 'pip install pandas'. The same figures are "
            "attributes of the result"
        ) from None


def frame(noun: str, labels: Iterable[Hashable], columns: Mapping[str, ArrayLike]) -> DataFrame:
    """Return copies of the columns, under an index of labels that is named `noun`."""
    require_pandas()
    import pandas as pd

    index = pd.Index(list(labels), name=noun, tupleize_cols=False)
    return pd.DataFrame(columns, index=index, copy=True)
