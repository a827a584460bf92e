"""The paper's method for equal links: G = N / D, its poles, residues and coefficients."""
