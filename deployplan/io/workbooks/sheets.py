"""What the writer and the reader of a workbook share. A sheet is a `Table`."""

from deployplan.core.table import Column, Table

__all__ = ["VERSION_PROPERTY", "Column", "Sheet"]

# The document property that holds a workbook's format version.
VERSION_PROPERTY = "deployplan_format_version"

Sheet = Table
