"""Routes from CSV files with one row a link. The format is in docs/routes.md."""

from qasym.repeater.route_file.reader import read_route

__all__ = ["read_route"]
