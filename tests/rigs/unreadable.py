"""Ways to spoil a workbook, each with words of the refusal that it should get."""

import zipfile

import pytest
from msoffcrypto.format.ooxml import OOXMLFile
from pyopenvba import ExcelFile

from bsxl.files import zipped
from bsxl.tools.xlsx import package
from tests.rigs.workbooks import SHEET, edit


def encrypt(path):
    with path.open("rb") as plain, path.with_suffix(".tmp").open("wb") as locked:
        OOXMLFile(plain).encrypt("secret", locked)
    path.with_suffix(".tmp").replace(path)


def as_binary(path):
    with ExcelFile.create_new(path.with_suffix(".xlsb")) as book:
        book.save()
    path.with_suffix(".xlsb").replace(path)


def inflate(path):
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("big", "w") as part:
        for _ in range(package.MAX_BYTES // 10**6):
            part.write(bytes(10**6))


every_unreadable_file = pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda path: path.write_text("strike,price\n"), "not an .xlsx"),
        (lambda path: path.write_bytes(b""), "not an .xlsx"),
        (lambda path: path.write_bytes(zipped({"notes.txt": b"hello"})), "not an .xlsx"),
        (lambda path: path.write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504)), ".xls format"),
        (encrypt, "encrypted"),
        (as_binary, ".xlsb"),
        (inflate, "limit of 500 MB"),
        (lambda path: edit(path, SHEET, "</sheetData>", ""), "damaged"),
        (lambda path: edit(path, SHEET, "<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet'), "document type"),
        (lambda path: path.unlink(), "No such file"),
    ],
)
