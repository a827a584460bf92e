"""Numbers in and out, and the precision loop. Internal."""
