"""The one reader, and the writers, for every command that handles a table."""

from exchange.tables.decoding import decode_text
from exchange.tables.layout import Row, header_key
from exchange.tables.reading import InMemory, Source, open_table
from exchange.tables.table import Table
from exchange.tables.writing import (
    Cell,
    Sheet,
    atomic_path,
    guard_formula,
    unguard_formula,
    write_csv,
    write_xlsx,
)

__all__ = [
    "Cell",
    "InMemory",
    "Row",
    "Sheet",
    "Source",
    "Table",
    "atomic_path",
    "decode_text",
    "guard_formula",
    "header_key",
    "open_table",
    "unguard_formula",
    "write_csv",
    "write_xlsx",
]
