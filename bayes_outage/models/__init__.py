"""PyMC builders. They neither read files nor sample."""
