"""The Excel host: the .xlam, its server, and its place in Excel's start-up folder."""

COM_ERROR = 0x800A0000 - 2**32  # COM delivers an error value as this plus the number that VBA's CVErr takes.
