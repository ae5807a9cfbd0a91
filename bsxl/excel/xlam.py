"""Builds bsxl.xlam from source, on any system. The same source and path give the same bytes."""

import io
import struct
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import compress, decompress

from bsxl.excel import argument_tips, generated_vba, paths, ribbon
from bsxl.excel.stamp import PROPERTIES_PART, properties
from bsxl.files import zipped
from bsxl.formulas import SIGNATURES

_SOURCE = Path(__file__).with_name("vba")
_PROJECT_NAME = b"bsxl"
_BLANK_PROJECT_NAME = b"VBAProject"
_NO_COMPILED_CODE = bytes.fromhex("cc61ffff000100")  # Excel then compiles the source for itself.


def build(environment: Path | None) -> bytes:
    """Returns the bytes of the add-in that computes in `environment`, or in install.py's default one."""
    modules = {path.stem: path.read_text("ascii") for path in sorted(_SOURCE.glob("*.bas"))}
    modules["Formulas"] = generated_vba.formulas_module()
    folder = paths.for_the_dll(environment) if environment else None
    modules["Facts"] = generated_vba.facts_module(folder, paths.interpreter(environment))
    with zipfile.ZipFile(io.BytesIO(_with_modules(modules))) as blank:
        parts = {name: blank.read(name) for name in blank.namelist()}
    parts["xl/vbaProject.bin"] = _as_own_project(parts["xl/vbaProject.bin"])
    parts["xl/workbook.xml"] = _replaced(parts["xl/workbook.xml"], b"<extLst>", b"<extLst>" + _argument_help())
    parts[PROPERTIES_PART] = properties(environment)
    _add_ribbon_and_tips(parts)
    return zipped(parts)


def _add_ribbon_and_tips(parts: dict[str, bytes]) -> None:
    def relationship(name: str, kind: str, target: str) -> bytes:
        return f'<Relationship Id="{name}" Type="{kind}" Target="{target}"/>'.encode()

    def append(part: str, element: bytes) -> None:
        content, bracket, root = parts[part].rpartition(b"</")
        parts[part] = content + element + bracket + root

    parts[ribbon.PART] = ribbon.custom_ui()
    append("_rels/.rels", relationship("ribbon", ribbon.RELATIONSHIP, ribbon.PART))
    parts |= argument_tips.parts()
    append("xl/_rels/workbook.xml.rels", relationship("tips", argument_tips.RELATIONSHIP, f"../{argument_tips.PART}"))
    append("[Content_Types].xml", argument_tips.CONTENT_TYPE)


def _with_modules(modules: dict[str, str]) -> bytes:
    """Returns the bytes of pyOpenVBA's blank add-in with these modules added."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bsxl.xlam")
        with ExcelFile.create_new(path) as book:
            project = book.vba_project()
            project.delete_module("Module1")
            # Rewriting a module drops its compiled code, so even the empty one is rewritten.
            documents = {
                "ThisWorkbook": (_SOURCE / "ThisWorkbook.cls").read_text("ascii"),
                "Sheet1": "Option Explicit\n",
            }
            for name, source in documents.items():
                book.set_module(name, book.get_module(name) + source.replace("\n", "\r\n"))
            for name, source in modules.items():
                project.add_module(name, source.replace("\n", "\r\n"))
            book.save()
        return path.read_bytes()


def _as_own_project(binary: bytes) -> bytes:
    """Returns the VBA project renamed to bsxl, and with no compiled code."""

    def name_record(name: bytes) -> bytes:  # This is PROJECTNAME, in [MS-OVBA] 2.3.4.2.1.
        return struct.pack("<HI", 4, len(name)) + name

    project = CFB.from_bytes(binary)
    directory = decompress(project.get_stream_in_storage("VBA", "dir"))
    directory = _replaced(directory, name_record(_BLANK_PROJECT_NAME), name_record(_PROJECT_NAME))
    project.write_stream_in_storage("VBA", "dir", compress(directory))
    project.write_stream_in_storage("VBA", "_VBA_PROJECT", _NO_COMPILED_CODE)
    project.write_stream("PROJECT", _replaced(project.get_stream("PROJECT"), _BLANK_PROJECT_NAME, _PROJECT_NAME))
    return bytes(project.to_bytes())


def _argument_help() -> bytes:
    """Returns the Function Wizard's texts as Excel saves them. `MacroOptions` would fail in a hidden workbook."""
    names = ""
    for name, signature in SIGNATURES.items():
        texts = "".join(
            f'<x14:argumentDescription index="{index}">{escape(parameter.help)}</x14:argumentDescription>'
            for index, parameter in enumerate(signature.parameters)
        )
        names += (
            f'<x14:definedName name="{name}"><x14:argumentDescriptions count="{len(signature.parameters)}">'
            f"{texts}</x14:argumentDescriptions></x14:definedName>"
        )
    return (
        '<ext uri="{8193D73E-4604-4355-AFF4-8A2333D13BE4}"'
        ' xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
        f"<x14:definedNames>{names}</x14:definedNames></ext>"
    ).encode()


def _replaced(content: bytes, old: bytes, new: bytes) -> bytes:
    if content.count(old) != 1:
        raise RuntimeError(f"pyOpenVBA's blank add-in has changed: it should hold {old!r} once")
    return content.replace(old, new)
