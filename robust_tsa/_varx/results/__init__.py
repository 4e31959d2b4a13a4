"""The results class: one base, and six parts that use only the base."""
