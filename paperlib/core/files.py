"""Writing files whole or not at all."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and only then move them all in; or leave all as it was."""
    drafts: dict[Path, Path] = {}
    spares: dict[Path, Path] = {}  # what stood there before
    moved: list[Path] = []
    try:
        for path, content in contents.items():
            target = path.resolve()
            if target.exists() and not target.is_file():
                raise OSError(0, "it is not an ordinary file")
            draft = drafts[target] = target.with_name(f".{target.name}.{os.getpid()}.part")
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
                if len(contents) > 1:
                    spares[target] = draft.with_suffix(".old")
                    shutil.copy2(target, spares[target])
        for path, draft in drafts.items():
            draft.replace(path)
            moved.append(path)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for each in moved * (len(moved) < len(drafts)):
            if each in spares:
                spares[each].replace(each)
            else:
                each.unlink()
        for each in (*drafts.values(), *spares.values()):
            if each.exists():
                each.unlink()
