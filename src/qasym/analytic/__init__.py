"""Certified zeros, residues and pole expansions. Knows nothing of repeaters. Internal."""
