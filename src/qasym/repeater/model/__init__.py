"""What a chain is: the line, the checks of its fields, fibre and Pauli channels. Computes no mean."""
