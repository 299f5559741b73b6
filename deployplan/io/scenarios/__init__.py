"""Scenarios in TOML files and tables, and templates for them."""
