"""Site checks and placements in words, tables and sheets."""
