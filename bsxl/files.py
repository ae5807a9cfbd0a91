"""Writes files atomically and reproducibly, and finds the example workbook."""

import contextlib
import io
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def whole_file(path: Path, scratch_folder: Path | None = None) -> Iterator[BinaryIO]:
    """Opens a scratch file that replaces `path` if the block succeeds, so that no partial file is ever seen."""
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


def example_workbook() -> Path:
    """Returns the example's path. It is inside the package in a wheel, and beside its source in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "example.xlsx"
    return in_wheel if in_wheel.exists() else package.parent / "workbook" / "example.xlsx"


def zipped(parts: Mapping[str, bytes]) -> bytes:
    """Returns a zip archive of the parts. The same parts always give the same bytes."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as package:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)  # The entry gets no date of its own.
            entry.external_attr = 0o644 << 16
            package.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return output.getvalue()
