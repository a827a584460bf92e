"""Monte Carlo runs of the protocol, as an independent check. Loads NumPy."""
