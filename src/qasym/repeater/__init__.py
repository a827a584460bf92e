"""The model of a swap-ASAP repeater chain. Internal."""
