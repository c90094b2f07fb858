"""A shared PostgreSQL database, for several processes, reached directly or through a pooler such as PgBouncer."""

from typing import Any

from psycopg import ProgrammingError
from psycopg.conninfo import make_conninfo
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, text

from db import schema
from db.database import Database
from db.errors import StorageError, explaining
from db.postgres_address import read_address

ENCODING = "UTF8"
MAKE_ONE = f"createdb --encoding {ENCODING} --locale C --template template0 NAME"

# A process that freezes or loses its network must not hold a patient's row, or wait on one, for ever.
_CONNECTION = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
    "client_encoding": ENCODING,
    "application_name": "moodline",
}
_LIMITS = {"lock_timeout": "30s", "idle_in_transaction_session_timeout": "120s", "jit": "off"}
# The server's end of the same. Behind a pooler it would watch the pooler, and not us.
_KEEPALIVES = {f"tcp_{name}": value for name, value in _CONNECTION.items() if name.startswith("keepalives")}
_IS_POOLED = "moodline_is_pooled"


def open_postgres(address: str, create: bool = True) -> Database:
    engine = _engine(address)
    try:
        if schema.revision_of(engine) is None:
            _check_new(engine, create)
    except BaseException:
        engine.dispose()
        raise
    return schema.upgraded(engine)


def encoding_of(engine: Engine) -> str:
    with explaining(), engine.connect() as connection:
        return str(connection.scalar(text("SHOW server_encoding")))


def _check_new(engine: Engine, create: bool) -> None:
    """A clinic that is already there opens in any encoding, or it could not be backed up and moved."""
    if (encoding := encoding_of(engine)) != ENCODING:
        raise StorageError(
            f"The PostgreSQL database has the encoding {encoding}, which cannot hold all that patients write. "
            f"Make one in {ENCODING}, and give its address: {MAKE_ONE}"
        )
    if not create:
        raise StorageError(
            "The PostgreSQL database holds no clinic. Check MOODLINE_DATABASE_URL, move a clinic there with "
            "moodline db copy, or start one with moodline clinician add NAME."
        )


def _engine(address: str) -> Engine:
    url = read_address(address)
    try:
        make_conninfo("", **dict.fromkeys(url.query, ""))  # Refuses a name that it does not know.
        engine = create_engine(
            url,
            connect_args={name: value for name, value in _CONNECTION.items() if name not in url.query},
            pool_pre_ping=True,
            pool_use_lifo=True,
            hide_parameters=True,
        )
    except (ProgrammingError, exc.ArgumentError) as error:
        raise StorageError(
            f"What follows the ? in the database address cannot be used ({str(error).strip()})."
        ) from None
    _keep_limits(engine, url)
    return engine


def _keep_limits(engine: Engine, url: URL) -> None:
    """A pooler refuses settings at start-up, and may give each transaction another session.

    So behind one, nothing is left in a session: no setting, and no prepared statement.
    """
    for_session = _statement("SET", _LIMITS | _KEEPALIVES, url)
    for_transaction = _statement("SET LOCAL", _LIMITS, url)

    @event.listens_for(engine, "connect", insert=True)
    def on_connect(connection: Any, record: Any) -> None:
        # A pooler greets us with a process id of its own making.
        (answering,) = connection.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
        record.info[_IS_POOLED] = answering != connection.info.backend_pid
        if record.info[_IS_POOLED]:
            connection.prepare_threshold = None
        else:
            connection.execute(for_session, prepare=False)
        connection.commit()

    @event.listens_for(engine, "begin")
    def on_begin(connection: Connection) -> None:
        if connection.info[_IS_POOLED]:
            connection.exec_driver_sql(for_transaction)


def _statement(verb: str, settings: dict[str, Any], url: URL) -> str:
    """What the address sets in its own `options` wins."""
    own = str(url.query.get("options", "")).replace("-", "_")
    return "; ".join(
        f"{verb} {name} = '{value}'" for name, value in settings.items() if f"{name}=" not in own
    )
