"""Writing files whole or not at all."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path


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
            if target.exists():
                shutil.copymode(target, draft)
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in staged.values():
            if draft.exists():
                draft.unlink()
