from datetime import UTC, datetime
from enum import Enum
from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, mapped_column

BIG_ID = BigInteger().with_variant(Integer(), "sqlite")
Id = Annotated[int, mapped_column(BIG_ID, primary_key=True)]
Flag = Annotated[bool, mapped_column(default=False)]
Count = Annotated[int, mapped_column(default=0)]
MAX_ID = 2**63 - 1

# Ids travel on buttons and in alerts, so SQLite must never hand one out twice.
NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


class UtcDateTime(TypeDecorator[datetime]):
    """SQLite drops a zone without converting it, so convert first and put it back on the way out."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError("a stored time needs a zone")
        return value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.replace(tzinfo=UTC) if value.tzinfo is None else value.astimezone(UTC)


class _ByValue(TypeDecorator[Enum]):
    """Plain text or a plain number on disk, so a new member needs no migration. No other value gets in or out."""

    impl: Any = Text
    cache_ok = True

    def __init__(self, enums: tuple[type[Enum], ...]) -> None:
        super().__init__()
        self.enums = enums
        self._members = {member.value: member for enum in enums for member in enum}

    def process_bind_param(self, value: Enum | None, dialect: Dialect) -> Any:
        return None if value is None else self._members[value].value

    def process_result_value(self, value: Any, dialect: Dialect) -> Enum | None:
        return None if value is None else self._members[value]


class _ByNumber(_ByValue):
    impl = Integer
    cache_ok = True


def one_of(*enums: type[Enum], **options: Any) -> MappedColumn[Any]:
    return mapped_column((_ByNumber if issubclass(enums[0], int) else _ByValue)(enums), **options)


class Base(DeclarativeBase):
    """JSON columns are replaced whole: a change made in place is not saved."""

    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        datetime: UtcDateTime(),
        str: Text(),
        dict[str, Any]: JSON(none_as_null=True),
        dict[str, int]: JSON(none_as_null=True),
        list[str]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
    }


class Undoable:
    """A row that stays in the record once it is taken back."""

    undone_at: Mapped[datetime | None]
    undone_by: Mapped[str | None]
    undo_reason: Mapped[str | None]


def index_where(name: str, condition: str, *columns: str) -> Index:
    """An index over the few rows with work left, so that finding them costs the same as history grows."""
    return Index(name, *columns, sqlite_where=text(condition), postgresql_where=text(condition))
