"""Errors, text files and number formats that every layer uses. Imports no numerical library."""
