"""A generating function as a tree: its text, its series at 0, and its enclosures on a disc."""
