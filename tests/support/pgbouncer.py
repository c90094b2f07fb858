"""A real PgBouncer on loopback, in front of the scratch cluster. What is not given keeps its default."""

import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.support import programs
from tests.support.postgres import free_port


class PgBouncer:
    def __init__(self, cluster, **settings):
        found = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        self._program = programs.require(found, "PgBouncer")
        self._cluster, self._settings, self.port = cluster, settings, free_port()

    def __enter__(self):
        user = "postgres" if os.geteuid() == 0 else None  # PgBouncer refuses to run as root.
        with ExitStack() as cleanup:
            folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="moodline-pgbouncer-")))
            if user:
                shutil.chown(folder, user)
            for name, text in (("users", '"moodline" ""\n'), ("pgbouncer.ini", self._configuration())):
                (folder / name).write_text(text)
                (folder / name).chmod(0o644)
            command = [self._program, "pgbouncer.ini"]
            cleanup.enter_context(
                programs.listening(command, self.port, folder / "log", cwd=folder, user=user)
            )
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def new_database(self, encoding="UTF8"):
        return self._cluster.new_database(encoding).replace(f":{self._cluster.port}/", f":{self.port}/")

    def _configuration(self):
        place = {"listen_addr": "127.0.0.1", "listen_port": self.port, "unix_socket_dir": ""}
        settings = place | {"auth_type": "trust", "auth_file": "users"} | self._settings
        lines = ["[databases]", f"* = host=127.0.0.1 port={self._cluster.port}", "[pgbouncer]"]
        return "\n".join([*lines, *(f"{name} = {value}" for name, value in settings.items()), ""])
