"""Arrays and frames as tables of numbers."""
