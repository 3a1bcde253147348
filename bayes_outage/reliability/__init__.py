"""Markov chains and Monte Carlo over arrays of draws."""
