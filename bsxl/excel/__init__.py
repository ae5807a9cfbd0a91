"""The Excel host: the .xlam, its server, and its place in Excel's start-up folder."""
