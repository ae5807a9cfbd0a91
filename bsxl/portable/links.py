"""The workbook's links to bsxl.xlam, and the functions that it defines for itself."""

import re
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.exceptions import PyOpenVBAError

from bsxl.failure import Failure
from bsxl.portable.markup import edited
from bsxl.portable.package import Package, related_id

_ADD_IN = re.compile(r"(^|[\\/])bsxl\.xlam$", re.IGNORECASE)


def link_parts(package: Package) -> list[str]:
    """In the order that `[1]!`, `[2]!` and so on count them."""
    related = package.relationships(package.workbook)
    return [related[related_id(link)].target for link in package.find(package.workbook, "externalReference")]


def own_links(package: Package) -> set[int]:
    return {
        number
        for number, part in enumerate(link_parts(package), 1)
        if any(_ADD_IN.search(link.target) for link in package.relationships(part).values())
    }


def remove_own_links(package: Package) -> bool:
    """Gives whether all are gone. Removing one before the last would renumber the others' every use."""
    own, parts = own_links(package), link_parts(package)
    while len(parts) in own and not _is_used(package, len(parts)):
        [links] = package.find(package.workbook, "externalReferences", "externalReference")
        gone = links.children[-1] if len(parts) > 1 else links
        package.write(package.workbook, edited(links.source, [gone.replaced("")]))
        own.remove(len(parts))
        package.remove(parts.pop())
    return not own


def _is_used(package: Package, number: int) -> bool:
    # No call of bsxl's names the link any more, so `[1]!BS_` is only text in quotes.
    use = re.compile(rb"\[%d\](?!!BS_)[^<>\[\]]{0,64}!" % number, re.IGNORECASE)
    parts = (part for part in package.names if part.endswith((".xml", ".vml")) and "sharedstrings" not in part)
    return any(use.search(package.read(part)) for part in parts if package.has(part))


def own_macros(package: Package, path: Path) -> set[str]:
    """The BS_ functions in the workbook's VBA, other than xlwings' wrappers for bsxl's."""
    if not any(related.kind == "vbaProject" for related in package.relationships(package.workbook).values()):
        return set()
    try:
        with ExcelFile(path) as book:
            sources = [book.get_module(name).upper() for name in book.module_names()]
    except PyOpenVBAError as error:
        raise Failure(f"its macros cannot be read, to see whether they define a BS_ function: {error}") from None
    return {name for s in sources if '"BSXL.UDFS"' not in s for name in re.findall(r"\bFUNCTION\s+(BS_\w+)", s)}
