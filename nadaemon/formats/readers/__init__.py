"""One module for each kind of file that holds picks or stations."""
