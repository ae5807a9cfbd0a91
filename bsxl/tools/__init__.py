"""The actions of the `bsxl` command."""
