"""One file per method: a design goes in and a frozen estimate comes out."""
