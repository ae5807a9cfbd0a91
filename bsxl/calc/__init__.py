"""The LibreOffice Calc host.

`extension` is the code that runs inside Calc, and `worker` the process that answers it from bsxl's own environment.
`oxt` packs the extension, and `manager` registers it with the LibreOffice that `office` finds. The package may import
`menu`, `prefetch`, `formulas` and `sheet`, but not `excel` and nothing of `pricing`.
"""

import hashlib
import os
from pathlib import Path

# Users' .ods files hold this as the first part of each formula's name, so it can never change.
SERVICE = "bsxl.Formulas"
IDENTIFIER = "org.bsxl.calc"


def stamp(environment: Path) -> str:
    """Returns the text that marks an extension with its environment. It is ASCII, which any console passes on."""
    return f"Environment {hashlib.sha256(os.fsencode(environment)).hexdigest()[:12]}"
