"""Other people's programs, which some tests run."""

import os
import socket
import subprocess
from contextlib import contextmanager

import pytest

from tests.support.site import eventually


def require(path, name):
    if not path:
        assert not os.environ.get("CI"), f"{name} must be installed in CI"
        pytest.skip(f"{name} is not installed")
    return path


@contextmanager
def listening(command, port, log, **options):
    """Runs a server until the block ends, which begins once it takes connections on loopback."""

    def is_up():
        assert process.poll() is None, log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with (
        log.open("wb") as output,
        subprocess.Popen(command, stdout=output, stderr=output, **options) as process,
    ):
        try:
            eventually(is_up, 60)
            yield
        finally:
            process.kill()
