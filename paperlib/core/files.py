"""Writing files whole or not at all."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and only then move them all in."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = path.resolve()
            if target.exists() and not target.is_file():
                raise OSError(0, "it is not an ordinary file")
            draft = target.with_name(f".{target.name}.{os.getpid()}.part")
            staged[target] = draft
            draft.write_bytes(content)
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in staged.values():
            if draft.exists():
                draft.unlink()


def figure_bytes(figure: "Figure", suffix: str) -> bytes:
    """Render a figure as ".png" or ".pdf", with no date, so that the bytes repeat."""
    from ..plots.drawing import styled

    buffer = io.BytesIO()
    with styled():
        metadata = {"CreationDate": None} if suffix == ".pdf" else {"Software": None}
        figure.savefig(buffer, format=suffix[1:], metadata=metadata)
    return buffer.getvalue()
