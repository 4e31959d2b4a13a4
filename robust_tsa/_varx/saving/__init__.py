"""Results and models as versioned dictionaries of plain values and arrays."""
