"""What users ask for. Each quantity is a function of a ``Line``, and picks its method."""
