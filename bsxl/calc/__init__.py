"""The LibreOffice Calc host: the .oxt, its worker, and its registration."""

import hashlib
import os
from pathlib import Path

# Saved in users' .ods files, as the first part of each formula's name. It can never change.
SERVICE = "bsxl.Formulas"
IDENTIFIER = "org.bsxl.calc"


def stamp(environment: Path) -> str:
    """Marks an extension with the environment that it computes in, in ASCII that any console passes on."""
    return f"Environment {hashlib.sha256(os.fsencode(environment)).hexdigest()[:12]}"
