import pytest

from deployplan.placement import grid_baseline, search_state
from deployplan.placement.rows import search as row_search


@pytest.fixture
def short_search(monkeypatch):
    """The rules hold however long the search runs, and its quality is not all tested here."""
    monkeypatch.setattr(search_state, "WORK", search_state.WORK / 20)
    monkeypatch.setattr(grid_baseline, "WORK_ON_GRIDS", grid_baseline.WORK_ON_GRIDS / 5)
    monkeypatch.setattr(row_search, "_ROUNDS", 2)
