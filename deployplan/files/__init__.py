"""Reading and writing users' files: tables, workbooks, floor plans and layouts."""
