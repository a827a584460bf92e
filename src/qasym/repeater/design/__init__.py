"""Searches over quantities, with a proved optimum or a proved gap."""
