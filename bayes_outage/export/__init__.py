"""One module for each simulator."""
