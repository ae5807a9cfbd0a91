"""The built file, read back by tools that did not write it."""

import importlib.metadata
import io
import re
import zipfile
from xml.etree import ElementTree

import olefile
import pytest
import pyvbaanalysis
from oletools import olevba

from bsxl.excel import xlam
from bsxl.formulas import SIGNATURES


@pytest.fixture(scope="module")
def modules(built):
    return {stream.split("/")[1]: code for _, stream, _, code in olevba.VBA_Parser(str(built)).extract_macros()}


def test_the_build_is_repeatable(built):
    assert xlam.build(None) == built.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("win64", [True, False])
def test_the_vba_lints_clean(built, win64):
    constants = pyvbaanalysis.ConditionalCompilationEnvironment(compiler_constants={"Win64": win64, "VBA7": True})
    findings = pyvbaanalysis.analyze_workbook(built, conditional_compilation=constants)
    assert {"Formulas", "Bridge", "Server"} <= set(findings)
    assert not any(findings.values()), findings


def test_the_vba_keeps_to_the_editors_limits(modules):
    for code in modules.values():
        assert "Option Explicit" in code
        assert code.isascii()
        assert max(map(len, code.splitlines())) < 1023


def test_only_the_formulas_are_offered_to_cells(modules):
    visible = "".join(
        code for name, code in modules.items() if "Option Private Module" not in code and name != "ThisWorkbook"
    )
    assert re.findall(r"(?m)^(?:Public )?Function (\w+)", visible) == list(SIGNATURES)
    # A Sub that takes an argument is in neither a cell's list of functions nor the list of macros.
    assert re.findall(r"(?m)^(?:Public )?Sub (.*\))", visible) == ["BsxlCommand(ByRef control As Object)"]


def test_the_function_wizard_has_help_for_everything(built, modules):
    workbook = ElementTree.fromstring(zipfile.ZipFile(built).read("xl/workbook.xml"))
    helps = {
        name.get("name"): [text.text for text in name.iterfind(".//{*}argumentDescription")]
        for name in workbook.iterfind("{*}extLst//{*}definedName")
    }
    assert helps == {name: [p.help for p in signature.parameters] for name, signature in SIGNATURES.items()}
    described = re.findall(r'Attribute (\w+)\.VB_Description = "(.+)"', modules["Formulas"])
    assert {name: text.replace('""', '"') for name, text in described} == {n: s.summary for n, s in SIGNATURES.items()}


def test_it_is_an_add_in_that_excel_compiles_from_source(built):
    package = zipfile.ZipFile(built)
    assert b"application/vnd.ms-excel.addin.macroEnabled.main+xml" in package.read("[Content_Types].xml")
    project = olefile.OleFileIO(io.BytesIO(package.read("xl/vbaProject.bin")))
    assert project.openstream("VBA/_VBA_PROJECT").read().hex() == "cc61ffff000100"
    assert b'Name="bsxl"' in project.openstream("PROJECT").read()
    assert b"VBAProject" not in olevba.decompress_stream(bytearray(project.openstream("VBA/dir").read()))


def test_it_names_the_dlls_of_the_pinned_xlwings(modules):
    version = importlib.metadata.version("xlwings")
    named = set(re.findall(r"xlwings\d+-[\d.]+dll", modules["Server"]))
    assert named == {f"xlwings32-{version}.dll", f"xlwings64-{version}.dll"}
