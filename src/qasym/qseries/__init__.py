"""Pochhammer symbols, basic hypergeometric series and their tail bounds. Internal."""
