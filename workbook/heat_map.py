"""Colours a grid of profits."""

from workbook.page import Block, Page

_COLOURS = {"min_color": "#F08A82", "mid_color": "#FFFFFF", "max_color": "#7CC68D", "mid_type": "num", "mid_value": 0}


def colour_by_sign(page: Page, grid: Block) -> None:
    """Shades losses red and gains green."""
    page.sheet.conditional_format(grid.whole.text.replace("$", ""), {"type": "3_color_scale", **_COLOURS})
