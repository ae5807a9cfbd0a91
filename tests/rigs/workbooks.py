"""Makes workbooks in the forms that Excel saves."""

import functools
import zipfile

import openpyxl
import xlsxwriter
from pyopenvba import ExcelFile
from pyopenvba.vba import VBAModuleKind

from bsxl.files import zipped

SHEET = "xl/worksheets/sheet1.xml"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
COLLEAGUES_ADD_IN = r"file:///C:\Users\colleague\AppData\Roaming\Microsoft\Excel\XLSTART\bsxl.xlam"


@functools.cache
def loaded(path, saved_values):
    """Reads a workbook once for all the tests, since the example takes a second. They must not change it."""
    return openpyxl.load_workbook(path, data_only=saved_values)


def parts_of(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


def edit(path, part, old, new):
    parts = parts_of(path)
    assert old.encode() in parts[part]
    parts[part] = parts[part].replace(old.encode(), new.encode(), 1)
    path.write_bytes(zipped(parts))


def write_workbook(path, fill):
    """Makes a workbook by calling `fill(book, sheet)`, with saved values that count as Excel's own."""
    with xlsxwriter.Workbook(path) as book:
        book.calc_on_load = False
        fill(book, book.add_worksheet())
    return path


def formulas(*texts):
    """Fills column A, with 7 as each saved value."""
    return lambda book, sheet: [sheet.write_formula(row, 0, text, None, 7) for row, text in enumerate(texts)]


def vba_project(folder, module, class_module=""):
    """A file for XlsxWriter's `add_vba_project`."""
    with ExcelFile.create_new(folder / "blank.xlsm") as blank:
        blank.set_module("Module1", module)
        blank.vba_project().add_module("Class1", class_module, kind=VBAModuleKind.other)
        blank.save()
    (folder / "project.bin").write_bytes(parts_of(folder / "blank.xlsm")["xl/vbaProject.bin"])
    return folder / "project.bin"


def add_links(path, targets=(COLLEAGUES_ADD_IN,), names=("BS_CALL", "BS_DELTA")):
    """Adds the external links that `[1]!`, `[2]!` and so on refer to."""
    references = ""
    for n, target in enumerate(targets, 1):
        part, listed = f"externalLinks/externalLink{n}.xml", "".join(f'<definedName name="{x}"/>' for x in names)
        added = {
            f"xl/{part}": '<externalLink xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
            f'<externalBook xmlns:r="{RELATIONSHIPS}" r:id="rId1"><sheetNames><sheetName val="Sheet1"/></sheetNames>'
            f"<definedNames>{listed}</definedNames></externalBook></externalLink>",
            f"xl/externalLinks/_rels/externalLink{n}.xml.rels": "<Relationships"
            ' xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="rId1"'
            f' Type="{RELATIONSHIPS}/externalLinkPath" Target="{target}" TargetMode="External"/></Relationships>',
        }
        path.write_bytes(zipped(parts_of(path) | {name: text.encode() for name, text in added.items()}))
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.externalLink+xml"
        edit(path, "[Content_Types].xml", "</Types>", f'<Override PartName="/xl/{part}" ContentType="{kind}"/></Types>')
        relationship = f'<Relationship Id="rIdLink{n}" Type="{RELATIONSHIPS}/externalLink" Target="{part}"/>'
        edit(path, "xl/_rels/workbook.xml.rels", "</Relationships>", f"{relationship}</Relationships>")
        references += f'<externalReference r:id="rIdLink{n}"/>'
    edit(path, "xl/workbook.xml", "</sheets>", f"</sheets><externalReferences>{references}</externalReferences>")
