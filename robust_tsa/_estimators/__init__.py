"""A design goes in and a frozen estimate comes out."""
