"""The site's own Python: Pyodide, NumPy and this library, which a page runs in a worker."""

import hashlib
import importlib.metadata
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

PYODIDE = "314.0.8"
NUMPY = "2.6.0rc1"  # the only release with a wheel for that Pyodide
_WASM = "--python-version", "3.14", "--platform", "pyemscripten_2026_0_wasm32"
_TARBALL = f"pyodide-{PYODIDE}.tgz"
_WHEEL = f"numpy-{NUMPY}-cp314-cp314-pyemscripten_2026_0_wasm32.whl"
_SHA256 = {
    _TARBALL: "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb",
    _WHEEL: "e716de8a724cf127b8a0accf200d13cc1f985021dfa99894085ea60c16755da8",
}
_PYODIDE_FILES = (
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "python_stdlib.zip",
    "pyodide-lock.json",
)
# What the library and its layout reader need beside NumPy. They are plain Python.
_PACKAGES = "lazy-loader", "openpyxl", "et-xmlfile", "pymap3d"
_LIVE = Path(__file__).with_name("live")


class EngineUnavailableError(Exception):
    """The engine cannot be fetched here. The site is then built without it."""


def fetch_engine(folder: Path) -> Path:
    """Download Pyodide and NumPy into `folder`, unless they are there; return the folder."""
    if not _is_intact(folder / _TARBALL):
        if not (npm := shutil.which("npm")):
            raise EngineUnavailableError("npm is not installed, and Pyodide is fetched with it")
        _download([npm, "pack", f"pyodide@{PYODIDE}"], folder / _TARBALL)
    if not _is_intact(folder / _WHEEL):
        pip = sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:"
        _download([*pip, *_WASM, f"numpy=={NUMPY}"], folder / _WHEEL)
    return folder


def _is_intact(file: Path) -> bool:
    return file.exists() and hashlib.sha256(file.read_bytes()).hexdigest() == _SHA256[file.name]


def _download(command: list[str], file: Path) -> None:
    """Run a command that leaves a file in its working folder, and keep that file."""
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
        if done.returncode:
            print(done.stderr, file=sys.stderr)
            raise EngineUnavailableError(f"{file.name} could not be fetched; see above")
        if not _is_intact(Path(scratch, file.name)):
            raise ValueError(f"the {file.name} that was fetched is not the pinned one")
        file.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(Path(scratch, file.name), file)


def install_engine(fetched: Path, root: Path, target: Path) -> None:
    """Fill the site's folder with all that `live/worker.js` loads."""
    target.mkdir()
    with tarfile.open(fetched / _TARBALL) as tarball:
        for name in _PYODIDE_FILES:
            (target / name).write_bytes(tarball.extractfile(f"package/{name}").read())
    shutil.copy(fetched / _WHEEL, target / "numpy.zip")
    shutil.copy(_LIVE / "worker.js", target)
    with zipfile.ZipFile(target / "library.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(_LIVE / "bridge.py", "bridge.py")
        for path in sorted([*root.glob("paperlib/**/*.py"), *root.glob("paperlib/**/*.pyi")]):
            archive.write(path, path.relative_to(root))
        for package in _PACKAGES:  # whole, and so with their licences
            for file in importlib.metadata.files(package):
                if file.suffix != ".pyc" and ".." not in file.parts:
                    archive.write(file.locate(), file)
