"""Where to look first."""
