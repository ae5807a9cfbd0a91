"""Writes formulas.md from the catalogue. Run `python -m docs.build_reference` from the top of the checkout."""

from pathlib import Path

from bsxl.formulas import EXPLAINERS, SIGNATURES
from bsxl.sheet.formula import Formula, Signature
from bsxl.sheet.ranges import WHOLE_COLUMN

REFERENCE = Path(__file__).with_name("formulas.md")

_TOP = """\
# Formula reference

<!-- Generated from the catalogue by build_reference.py. -->

Square brackets mark an optional argument. [Units, ranges and cells](cells.md) covers what every formula shares.
"""


JOBS = {
    "Prices": "CALL PUT PRICE SWEEP DIGITAL BLACK NORMAL",
    "Greeks": "DELTA GAMMA VEGA THETA RHO GREEKS",
    "What quotes imply": "IV AMERICAN_IV NORMAL_IV IMPLIED_FORWARD STRIKE QUOTES SMILE",
    "Books and strategies": "BOOK SCENARIO EXPLAIN STRATEGY",
    "Early exercise and dividends": "AMERICAN EUROPEAN DIVIDENDS",
    "Paths and other payoffs": "BARRIER TOUCH ASIAN PDE MONTE_CARLO",
    "Odds and forwards": "PROB EXPECTED_PAYOFF FORWARD",
    "Dates and symbols": "YEARS SYMBOL",
    "Checking input": "WHY CHECK",
}


def reference() -> str:
    jobs = {job: [SIGNATURES[f"BS_{name}"] for name in names.split()] for job, names in JOBS.items()}
    if missing := set(SIGNATURES) - {signature.name for signatures in jobs.values() for signature in signatures}:
        raise ValueError(f"JOBS has no place for {', '.join(sorted(missing))}")
    contents, sections = ["| Job | Formulas |", "|---|---|"], []
    for job, signatures in jobs.items():
        links = ", ".join(f"[{signature.name}](#{signature.name.lower()})" for signature in signatures)
        contents.append(f"| [{job}](#{job.lower().replace(' ', '-')}) | {links} |")
        sections += [f"## {job}\n", *map(_section, signatures)]
    return "\n".join([_TOP, *contents, "", *sections])


def _section(signature: Signature) -> str:
    usage, parameters = signature.usage, signature.parameters
    if signature.name in EXPLAINERS:
        usage, parameters = f"{signature.name}(name, ...)", parameters[:1]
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
