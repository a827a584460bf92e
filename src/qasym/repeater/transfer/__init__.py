"""Sums over link times, one link after another."""
