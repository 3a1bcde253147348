"""NUTS, diagnostics, the posterior, and saving and loading it."""
