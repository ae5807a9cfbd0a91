"""The Excel host.

`xlam` builds the add-in from the VBA in `vba` and `generated_vba`, and `startup` puts it in Excel's start-up folder.
The add-in starts `server`, and calls the functions in `bridge` through xlwings' DLL. `ribbon` and `argument_tips`
are further parts of the add-in, and `commands` runs the ribbon's commands. The package may import `menu`, `prefetch`,
`formulas` and `sheet`, but not `calc` and nothing of `pricing`.
"""

COM_ERROR = 0x800A0000 - 2**32  # COM delivers an error value as this plus the number that VBA's CVErr takes.
