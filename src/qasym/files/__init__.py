"""Users' files: the decoding of CSV, and routes."""
