"""Reading users' files and typed numbers, and writing tables."""

from copula_core.choices import READ_OPTIONS, ReadOption
from copula_core.tables.matrix import Matrix, read_matrix
from copula_core.tables.reading import Table, read_bytes, read_table
from copula_core.tables.typed import parse_typed_list, parse_typed_matrix, parse_typed_number
from copula_core.tables.writing import to_csv

__all__ = [
    "READ_OPTIONS",
    "Matrix",
    "ReadOption",
    "Table",
    "parse_typed_list",
    "parse_typed_matrix",
    "parse_typed_number",
    "read_bytes",
    "read_matrix",
    "read_table",
    "to_csv",
]
