import re
import shutil
import subprocess
import sys

import pytest
import yaml

import paperlib as pl

pytestmark = pytest.mark.wheel


def call(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=900, **options)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_command_runs_outside_the_checkout(root, tmp_path, monkeypatch, source):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    target = f"git+{root.as_uri()}"
    if source == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, root, check=True)
        (target,) = tmp_path.glob("*.whl")
    call(sys.executable, "-m", "venv", "env", check=True)
    call("env/bin/pip", "install", "--constraint", root / "constraints.txt", target, check=True)
    assert call("env/bin/python", "-c", "import IPython").returncode == 1

    example = re.search(
        r"^paperlib design .*?[^\\]$", (root / "README.md").read_text("utf-8"), re.M | re.S
    )
    shutil.copytree(root / "notebooks", "notebooks")
    done = call("env/bin/paperlib", *example[0].replace("\\\n", "").split()[1:])
    assert done.returncode == 0, done.stderr
    assert pl.read_weights("weights.csv").metadata["sidelobe_db"] == pytest.approx(-20, abs=0.05)
    wires = "--sidelobe-db -20 --frequency 2GHz --coupling dipole --output weights.csv"
    done = call("env/bin/paperlib", "design", "notebooks/beyond/microphones.csv", *wires.split())
    assert (done.returncode, "pip install PyNEC" in done.stderr) == (2, True)


def test_the_pip_part_of_the_environment_builds_a_figure_without_make(root, tmp_path, monkeypatch):
    """conda hands those lines to pip as a requirements file, in the folder of environment.yml."""
    for name in "PYTHONPATH", "JUPYTER_PREFER_ENV_PATH":
        monkeypatch.delenv(name, raising=False)
    call("git", "clone", root, tmp_path, check=True)
    monkeypatch.chdir(tmp_path)
    pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"][-1]["pip"]
    (tmp_path / "pip.txt").write_text("\n".join(pip))
    call(sys.executable, "-m", "venv", "env", check=True)
    call("env/bin/pip", "install", "-c", "constraints.txt", "-r", "pip.txt", check=True)
    done = call("env/bin/python", "-m", "paperlib.paper.build", "figures", "--fig", "6")
    assert done.returncode == 0, done.stdout + done.stderr
    assert (tmp_path / "figures/fig06.csv").exists()
