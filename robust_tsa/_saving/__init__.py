"""Objects as versioned dictionaries of plain values and arrays."""
