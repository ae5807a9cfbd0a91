import pytest
import xlsxwriter

from bsxl.cli import main


@pytest.fixture
def workbook(tmp_path):
    """Makes a workbook by calling `fill(book, sheet)`, with saved values that count as Excel's own."""

    def make(fill, name="in.xlsx"):
        with xlsxwriter.Workbook(tmp_path / name) as book:
            book.calc_on_load = False
            fill(book, book.add_worksheet())
        return tmp_path / name

    return make


@pytest.fixture
def portable(capsys, tmp_path):
    """Runs the command, and gives the copy and what was printed."""

    def convert(source):
        before, copy = source.read_bytes(), tmp_path / f"copy of {source.name}"
        code, printed = main(["portable", str(source), str(copy)]), capsys.readouterr()
        assert code == 0, printed.err
        assert source.read_bytes() == before
        return copy, printed.out

    return convert
