"""Makes files: whole or not at all, and the same bytes each time."""

import contextlib
import io
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def whole_file(path: Path, scratch_folder: Path | None = None) -> Iterator[BinaryIO]:
    scratch = (scratch_folder or path.parent) / f".bsxl-{uuid.uuid4().hex}.tmp"
    try:
        with scratch.open("xb") as file:
            yield file
        scratch.replace(path)
    except OSError as error:
        if error.filename == str(scratch):  # The user knows nothing of the scratch file.
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_whole(path: Path, content: bytes, scratch_folder: Path | None = None) -> None:
    with whole_file(path, scratch_folder) as file:
        file.write(content)


def zipped(parts: Mapping[str, bytes]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as package:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)  # Undated.
            entry.external_attr = 0o644 << 16
            package.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return output.getvalue()
