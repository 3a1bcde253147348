"""A synthetic grid and outage log whose true rates are known."""
