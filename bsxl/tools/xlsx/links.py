"""Finds a workbook's links to other files, and which of them are to bsxl.xlam."""

import re

from bsxl.tools.xlsx.package import Package, related_id

ADD_IN = re.compile(r"(^|[\\/])bsxl\.xlam$", re.IGNORECASE)


def link_parts(package: Package) -> list[str]:
    """Returns the links' parts, in the order that `[1]!`, `[2]!` and so on count them."""
    related = package.relationships(package.workbook)
    return [related[related_id(link)].target for link in package.find(package.workbook, "externalReference")]


def own_links(package: Package) -> set[int]:
    """Returns the numbers of the links to bsxl.xlam."""
    return {
        number
        for number, part in enumerate(link_parts(package), 1)
        if any(ADD_IN.search(link.target) for link in package.relationships(part).values())
    }
