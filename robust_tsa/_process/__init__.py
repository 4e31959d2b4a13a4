"""The algebra of a VAR."""
