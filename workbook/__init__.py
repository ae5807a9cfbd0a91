"""The example workbook's source. `python -m workbook.build` writes example.xlsx."""
