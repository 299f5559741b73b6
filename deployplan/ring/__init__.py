"""Anchors placed at random around a tag: Theorem 1, simulation, and the planner on both."""
