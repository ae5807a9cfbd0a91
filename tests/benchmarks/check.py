"""`bsxl check` as workbooks grow. Each run is a process of its own, timed from start to finish."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xlsxwriter

from tests.benchmarks.timing import duration

HEADER = ("`bsxl check`", "Formulas", "Time", "Peak memory")
MEASURED = """
import sys
from bsxl.cli import main
from tests.benchmarks.scale import peak_megabytes
main(["check", sys.argv[1]])
print(peak_megabytes())
"""
CHAIN = (
    "BS_YEARS($M$1,B{row})",
    "BS_IV($M$2,A{row},E{row},$M$3,C{row},D{row})",
    "BS_DELTA($M$2,A{row},E{row},$M$3,F{row},D{row})",
    'IF(C{row}="","",100*BS_VEGA($M$2,A{row},E{row},$M$3,F{row},D{row}))',
)
YEARS, DIVIDENDS = "(B{row}-$M$1)/365", "{{0.2,1;0.7,1}}"
ARITHMETIC = 'IF(C{row}="","",100*BS_IV($M$2*1.1,A{row}+0,' + YEARS + ",$M$3-1%,(C{row}+C{row})/2,D{row}))"
# Each job's formulas, which are filled down, and its number of findings.
JOBS = {
    "A chain: years, implied vol and two Greeks": (CHAIN, 0),
    "No two formulas alike": (("BS_CALL(100,{strike},{days}/365,5%,20%)",), 0),
    "A vol of 20 on every row": (("BS_CALL(100,A{row},1,5%,20)",), 1),
    "Every price outside its bounds": (("BS_IV(200,A{row},1,5%,C{row})",), 1),
    "An expired chain": (("BS_IV(100,A{row},0,5%,C{row})",), 1),
    "Every price below its bound, normal model": (("BS_NORMAL_IV(200,A{row},1,5%,C{row})",), 1),
    "A stale spot, which puts half of them outside": ((CHAIN[0], "BS_IV(110,A{row},E{row},$M$3,C{row})"), 1),
    "A named column, filled down": (("BS_CALL(100,Strike,1,5%,20%)",), 1),
    "A table's calculated column": (("BS_CALL(100,Q[[#This Row],[A]],1,5%,Q[[#This Row],[C]]/50)",), 0),
    "An @ reference, filled down over blanks": (("BS_CALL(100,_xlfn.SINGLE($H:$H),1,5%,A{row}/500)",), 1),
    "Days given as years": (("BS_CALL(100,A{row},B{row}-$M$1,5%,20%)",), 1),
    "Arithmetic in each argument, and a stale spot": ((ARITHMETIC,), 1),
    "American prices, with dividends": ((f"BS_AMERICAN(100,A{{row}},{YEARS},5%,20%,D{{row}},0,{DIVIDENDS})",), 0),
    "American implied vols, and a stale spot": ((f"BS_AMERICAN_IV(110,A{{row}},{YEARS},5%,C{{row}},D{{row}},2%)",), 1),
}


def write(path, formulas, count):
    rows, has_table = count // len(formulas), "Q[" in formulas[0]
    with xlsxwriter.Workbook(path, {"constant_memory": not has_table}) as book:
        book.calc_on_load = False
        sheet = book.add_worksheet()
        book.define_name("Strike", f"=Sheet1!$A$1:$A${rows}")
        if has_table:
            columns = [{"header": letter} for letter in "ABCDE"]
            sheet.add_table(f"A1:E{rows}", {"name": "Q", "header_row": False, "columns": columns})
        for row in range(rows):
            strike, days = 95 + 10 * row / rows, 30 + row % 300
            sheet.write_row(row, 0, (strike, 46_000 + days, 12.5, ("call", "put")[row % 2]))
            for at, (formula, saved) in enumerate(zip(formulas, (days / 365, 0.25, 0.5, 20), strict=False)):
                # write_formula would take longer than the check does.
                text = formula.format(row=row + 1, strike=strike, days=days)
                sheet.table[row][4 + at] = xlsxwriter.worksheet.CellFormulaTuple(text, None, saved)
            if row < 3:
                sheet.write(row, 12, (46_000, 100, 0.05)[row])


def measured(path):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", MEASURED, path], capture_output=True, text=True, check=True)
    *_, summary, peak = done.stdout.splitlines()
    return summary, time.perf_counter() - start, float(peak)


def run(report):
    with tempfile.TemporaryDirectory() as folder:
        for job, (formulas, findings) in JOBS.items():
            costs = []
            for count in (25_000, 100_000):
                write(path := Path(folder, "book.xlsx"), formulas, count)
                summary, seconds, peak = measured(path)
                assert summary == f"Findings: {findings}. Calls: {count:,}, of which 0 could not be judged.", summary
                report.add(HEADER, job, f"{count:,}", duration(seconds), f"{peak:.0f} MB")
                costs.append((seconds, peak))
            small, large = costs
            report.require(large[0] < 15 and large[1] < 500, f"bsxl check, {job}: 100,000 in 15 s and 500 MB")
            # Growth with the square of the size would be 16 times.
            report.require(large[0] < 5 * small[0] and large[1] < 4 * small[1], f"bsxl check, {job}: linear growth")
