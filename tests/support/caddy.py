"""A real Caddy on loopback, with the Caddyfile that is deployed and a certificate of its own making."""

import shutil
import socket
import ssl
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support import programs
from tests.support.postgres import free_port
from tests.support.site import eventually

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
# It asks no outside authority, touches no trust store, and opens one port.
_OPTIONS = ("local_certs", "skip_install_trust", "default_bind 127.0.0.1", "auto_https disable_redirects")


class Caddy:
    def __init__(self, folder):
        self._program = programs.require(shutil.which("caddy"), "Caddy")
        self._folder, self.port, self.tls = folder / "caddy", free_port(), None
        self._folder.mkdir()
        self.url, self.log = f"https://127.0.0.1:{self.port}", self._folder / "log"

    @contextmanager
    def in_front_of(self, url):
        environment = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(self._folder)) | {
            "HTTPS_HOST": self.url.removeprefix("https://"),
            "UPSTREAM": url.removeprefix("http://"),
            "CADDY_OPTIONS": "\n".join(_OPTIONS),
        }
        command = [self._program, "run", "--config", DEPLOY / "Caddyfile", "--adapter", "caddyfile"]
        with programs.listening(command, self.port, self.log, env=environment):
            self.tls = eventually(self._trust, 60)
            yield self

    def _trust(self):
        """Once its certificate is ready."""
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)) as plain:
            tls = ssl.create_default_context(cafile=self._folder / "caddy/pki/authorities/local/root.crt")
            tls.wrap_socket(plain, server_hostname="127.0.0.1").close()
            return tls
        return None
