"""How long repairs take."""
