"""Values as plain data, for everything that is saved."""
