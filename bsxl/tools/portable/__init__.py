"""`bsxl portable`: a copy of a workbook that needs no add-in.

The file is patched, not loaded and saved, so that every part with no bsxl formula keeps its bytes.
"""
