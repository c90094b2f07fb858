"""The time between two stored moments, worked out exactly by either database."""

from typing import Any

from sqlalchemy import BigInteger
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class Microseconds(FunctionElement[int]):
    """From the first column to the second. NULL if either is."""

    type = BigInteger()
    inherit_cache = True


@compiles(Microseconds, "postgresql")
def _on_postgres(element: Microseconds, compiler: SQLCompiler, **options: Any) -> str:
    start, end = (compiler.process(one, **options) for one in element.clauses)
    return f"CAST(EXTRACT(EPOCH FROM {end} - {start}) * 1000000 AS BIGINT)"


@compiles(Microseconds)
def _on_sqlite(element: Microseconds, compiler: SQLCompiler, **options: Any) -> str:
    """Its date functions round to a millisecond, so the fraction is read from the text."""
    start, end = (
        f"(unixepoch(substr({moment}, 1, 19)) * 1000000 + substr({moment}, 21))"
        for moment in (compiler.process(one, **options) for one in element.clauses)
    )
    return f"({end} - {start})"
