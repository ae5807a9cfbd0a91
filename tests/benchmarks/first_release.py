"""Sets up the first release from git's history, as a baseline in which every cell makes a round trip to Python."""

import io
import subprocess
import sysconfig
import venv
import zipfile
from pathlib import Path

from tests.rigs import ROOT

COMMIT = "11ccfb0"


def environment(folder):
    """Gives a Python that has that release's bsxl, and this environment's numpy and scipy."""
    archive = subprocess.run(
        ["git", "archive", "--format=zip", COMMIT, "bsxl"], cwd=ROOT, capture_output=True, check=True
    )
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(packages)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "python"
