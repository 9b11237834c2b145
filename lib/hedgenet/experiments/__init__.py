"""Run grids of solves, store their records, and check them."""

from hedgenet.experiments.lab import Lab
from hedgenet.experiments.recipes import Recipe
from hedgenet.experiments.runs import Run, grid, settings

__all__ = ["Lab", "Recipe", "Run", "grid", "settings"]
