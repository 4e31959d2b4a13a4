"""The one function that saved files name. This path and its argument never change."""

from robust_tsa._saving.registry import FORMAT, restore

__all__ = ["FORMAT", "restore"]
