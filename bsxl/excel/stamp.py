"""The document properties that mark an .xlam as bsxl's, and say which environment it computes in."""

import zipfile
import zlib
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

PROPERTIES_PART = "docProps/core.xml"
_DUBLIN_CORE = "http://purl.org/dc/elements/1.1/"


def properties(environment: Path | None) -> bytes:
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n<cp:coreProperties'
        ' xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties"'
        f' xmlns:dc="{_DUBLIN_CORE}"><dc:title>bsxl</dc:title><dc:creator>bsxl</dc:creator>'
        f"<dc:identifier>{escape(str(environment or ''))}</dc:identifier></cp:coreProperties>"
    ).encode()


def environment_of(add_in: Path) -> str | None:
    """Returns the stamped path, "" for the default environment, or None if bsxl did not make this file."""
    try:
        with zipfile.ZipFile(add_in) as package:
            root = ElementTree.fromstring(package.read(PROPERTIES_PART))
    except (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError):
        return None
    if root.findtext(f"{{{_DUBLIN_CORE}}}creator") != "bsxl":
        return None
    return root.findtext(f"{{{_DUBLIN_CORE}}}identifier") or ""
