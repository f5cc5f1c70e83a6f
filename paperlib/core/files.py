"""Writing files whole or not at all."""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write all of the files, or leave all as it was."""
    with drafted(list(contents)) as drafts:
        for (path, content), draft in zip(contents.items(), drafts, strict=True):
            with _writing(path):
                draft.write_bytes(content)


@contextmanager
def drafted(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Give a `with` block a draft beside each path, and move them all in once it has ended well."""
    targets = [Path(os.path.realpath(path)) for path in paths]
    drafts = {each: each.with_name(f".{each.name}.{os.getpid()}.part") for each in targets}
    spares: dict[Path, Path] = {}  # what stood there before
    moved: list[Path] = []
    try:
        for path, target in zip(paths, targets, strict=True):
            with _writing(path):
                if target.is_symlink():  # which it still is only if the links go round
                    raise OSError(0, "its links form a loop")
                if target.exists() and not target.is_file():
                    raise OSError(0, "it is not an ordinary file")
                drafts[target].write_bytes(b"")
        yield [drafts[each] for each in targets]
        for target, draft in drafts.items():
            with _writing(target):
                if target.exists():
                    shutil.copymode(target, draft)
                    if len(drafts) > 1:
                        spares[target] = draft.with_suffix(".old")
                        shutil.copy2(target, spares[target])
        for target, draft in drafts.items():
            with _writing(target):
                draft.replace(target)
            moved.append(target)
    finally:
        if len(moved) < len(drafts):
            _put_back(moved, spares)
        for each in (*drafts.values(), *spares.values()):
            if os.path.exists(each):
                each.unlink()


def _put_back(moved: list[Path], spares: Mapping[Path, Path]) -> None:
    for target in moved:
        if target in spares:
            spares[target].replace(target)
        else:
            target.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
