"""What the tests drive bsxl with. Nothing here is Excel."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Half of an install's time is pip compiling every module. With this, Python compiles only those that it imports.
LAZY_BYTECODE = {"PIP_COMPILE": "0"}


def run(module, *arguments, python=sys.executable, check=False, **options):
    command = [str(python), "-m", module, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False, **options)
    assert not (check and done.returncode), done.stdout + done.stderr
    return done
