"""Sums over the times of links that each try on their own clock. Proofs: docs/proofs/clocks.md."""
