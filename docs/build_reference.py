"""Writes formulas.md from the catalogue. Run `python -m docs.build_reference` from the top of the checkout."""

from pathlib import Path

from bsxl.formulas import PASSES_ON_FROM, SIGNATURES
from bsxl.sheet.formula import Formula, Signature
from bsxl.sheet.ranges import WHOLE_COLUMN

REFERENCE = Path(__file__).with_name("formulas.md")

_TOP = """\
# Formula reference

<!-- Generated from the catalogue by build_reference.py. -->

Square brackets mark an optional argument. [Units, ranges and cells](cells.md) covers what every formula shares.

For a currency pair, `rate` belongs to the currency that the spot and strike are quoted in, and `div_yield` to the
other. So for EURUSD at 1.10, `rate` is the dollar's, and for USDJPY at 150 it is the yen's. For an option on a future,
use `BS_BLACK` or a `style` with `future`.
[Futures, currencies and quoted rates](cells.md#futures-currencies-and-quoted-rates) covers the other formulas.
"""


JOBS = {
    "Prices": "CALL PUT PRICE SWEEP DIGITAL BLACK NORMAL",
    "Greeks": "DELTA GAMMA VEGA THETA RHO GREEKS",
    "Rates, vols, dates and symbols": "RATE HIST_VOL YEARS EXPIRY SYMBOL",
    "What quotes imply": "IV BLACK_IV AMERICAN_IV NORMAL_IV IMPLIED_FORWARD STRIKE",
    "The vol surface": "QUOTES FX_QUOTES SMILE MARK TERM",
    "Books and strategies": "POSITIONS RISK STRESS WORST VAR BOOK SCENARIO EXPLAIN STRATEGY",
    "Early exercise and dividends": "AMERICAN EUROPEAN DIVIDENDS",
    "Paths and other payoffs": "BARRIER TOUCH ASIAN SPREAD EMPLOYEE PDE MONTE_CARLO TREE",
    "Odds and forwards": "PROB RANGE EXPECTED_PAYOFF FORWARD",
    "Solving and checking": "SOLVE WHY CHECK",
}


def reference() -> str:
    jobs = {job: [SIGNATURES[f"BS_{name}"] for name in names.split()] for job, names in JOBS.items()}
    if missing := set(SIGNATURES) - {signature.name for signatures in jobs.values() for signature in signatures}:
        raise ValueError(f"JOBS has no place for {', '.join(sorted(missing))}")
    contents, sections = ["| Job | Formulas |", "|---|---|"], []
    for job, signatures in jobs.items():
        links = ", ".join(f"[{signature.name}](#{signature.name.lower()})" for signature in signatures)
        contents.append(f"| [{job}](#{job.lower().replace(',', '').replace(' ', '-')}) | {links} |")
        sections += [f"## {job}\n", *map(_section, signatures)]
    return "\n".join([_TOP, *contents, "", *sections])


def _section(signature: Signature) -> str:
    usage, parameters = signature.usage, signature.parameters
    if signature.name in PASSES_ON_FROM:  # Its last arguments are those of the formula that it names.
        parameters = tuple(p for p in parameters if not p.optional)
        usage = f"{signature.name}({', '.join(p.name for p in parameters)}, ...)"
    notes = [signature.summary, signature.notes]
    if isinstance(signature, Formula) and signature.max_options != WHOLE_COLUMN:
        notes.append(f"One call takes up to {signature.max_options:,} options.")
    lines = [f"### {signature.name}", "", f"`{usage}`", "", " ".join(filter(None, notes)), ""]
    lines += ["| Argument | Meaning |", "|---|---|", *(f"| `{p.name}` | {p.help} |" for p in parameters)]
    lines += ["", "```", f"={signature.name}({signature.example.arguments})"]
    cells = [[c if isinstance(c, str) else f"{c:.12g}" for c in row] for row in signature.example.result]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join([*lines, "```", ""])


if __name__ == "__main__":
    REFERENCE.write_text(reference(), "utf-8", newline="\n")
