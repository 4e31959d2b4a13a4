"""Models of categorical series and counts (Kharin 2013, chapter 10)."""

__all__: list[str] = []
