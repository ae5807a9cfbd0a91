"""Sets up the first release from git's history, as a baseline in which every cell makes a round trip to Python."""

import io
import subprocess
import sysconfig
import venv
import zipfile
from pathlib import Path

import numpy as np

from tests.rigs import ROOT
from tests.rigs.calc import Calc

COMMIT = "11ccfb0"


def environment(folder):
    """Returns a Python that has that release's bsxl, and this environment's numpy and scipy."""
    archive = subprocess.run(
        ["git", "archive", "--format=zip", COMMIT, "bsxl"], cwd=ROOT, capture_output=True, check=True
    )
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(packages)
    (packages / "borrowed.pth").write_text(str(Path(np.__file__).parents[1]))
    return folder / "bin" / "python"


def both_calcs(folder):
    """Returns a Calc with today's extension, and one with the first release's."""
    current, released = Calc(folder / "current"), Calc(folder / "released")
    old_python = environment(folder / "old")
    for done in (current.bsxl("install"), released.run(old_python, "-I", "-m", "bsxl", "install")):
        assert done.returncode == 0, done.stderr
    return current, released
