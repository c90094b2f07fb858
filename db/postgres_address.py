"""Reading a PostgreSQL address, which may name several hosts."""

import re

from sqlalchemy import URL, exc, make_url

from db.errors import StorageError

# SQLAlchemy takes several hosts only in the query, and PostgreSQL's own tools take them after the login too.
_SEVERAL_HOSTS = re.compile(r"([\w+]+://(?:[^:/]*(?::[^@]*)?@)?+)([^/?]*,[^/?]*)(.*)")
_HOST = re.compile(r"(?:\[([^]]+)\]|([^:\[\]]+))(?::(\d+))?")


def read_address(address: str) -> URL:
    try:
        url = _parsed(address)
    except (exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise StorageError(
            "The database address is not a PostgreSQL one. Write it as postgresql://USER:PASSWORD@HOST/DATABASE, "
            "or leave MOODLINE_DATABASE_URL unset to use the embedded file."
        )
    hosts = ",".join(url.normalized_query.get("host", [url.host or ""]))
    if "@" in hosts.lstrip("@"):  # The failed look-up would quote the rest of the password.
        raise StorageError("The database address has an @ in its password. Write that one as %40.")
    if "," in hosts and "target_session_attrs" not in url.query:  # Or a standby that answers first is taken.
        url = url.update_query_dict({"target_session_attrs": "read-write"})
    return url.set(drivername="postgresql+psycopg")


def _parsed(address: str) -> URL:
    if not (several := _SEVERAL_HOSTS.fullmatch(address)):
        return make_url(address)
    login, places, rest = several.groups()
    hosts, ports = [], []
    for place in places.split(","):
        if not (found := _HOST.fullmatch(place.strip())):
            raise ValueError
        hosts.append(found[1] or found[2])
        ports.append(found[3] or "")
    url = make_url(login + rest).update_query_dict({"host": ",".join(hosts)})
    if not any(ports):  # One port in the query is for all of them.
        ports = [str(url.query.get("port", ""))] * len(hosts)
    return url.update_query_dict({"port": ",".join(ports)})
