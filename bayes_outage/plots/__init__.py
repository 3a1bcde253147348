"""Matplotlib figures of tables and arrays. Each takes and returns axes."""
