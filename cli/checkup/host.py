"""The proxies and certificate authorities. Nothing is said of those that are not set."""

import socket
from collections.abc import Iterator

from cli import network
from cli.checkup.findings import Finding, failed, ok, warning
from delivery import proxies

_PATIENCE_SECONDS = 5


def examine() -> Iterator[Finding]:
    for variable, text in proxies.written().items():
        yield _proxy(variable, text)
    for check, fault in network.faults():
        yield warning(check, fault)


def _proxy(variable: str, text: str) -> Finding:
    try:
        proxy = proxies.parse(variable, text)
        socket.create_connection((proxy.host, proxy.port), _PATIENCE_SECONDS).close()
    except proxies.UnusableProxy as error:
        return failed("proxy", f"{error}.")
    except OSError as error:
        return failed(
            "proxy",
            f"The proxy in {variable} cannot be reached ({error.strerror or 'no answer'}). Check its host and port.",
        )
    return ok("proxy", f"The proxy in {variable} takes connections.")
