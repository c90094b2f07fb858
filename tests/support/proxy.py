"""A proxy on loopback that speaks HTTP and SOCKS5, and wants a login.

Whatever host is asked for, it connects to that port on 127.0.0.1. It answers TLS itself, so that any plain
server of the test's can stand for a far one on https.
"""

import base64
import select
import socket
import threading
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

USER, PASSWORD = "clinic@example.org", "hunter2:@/#"
_TLS_HELLO, _SOCKS5, _WITH_LOGIN, _BY_NAME = b"\x16", b"\x05", 2, 3


class _Handler(BaseRequestHandler):
    def handle(self):
        with suppress(OSError):
            opened = self._socks() if self._peek() == _SOCKS5 else self._http()
            if opened:
                self._relay(*opened)

    def _socks(self):
        self._read(1)
        if _WITH_LOGIN not in self._counted():
            return self.request.sendall(b"\x05\xff")
        self.request.sendall(b"\x05\x02")
        self._read(1)
        if (self._counted().decode(), self._counted().decode()) != (USER, PASSWORD):
            return self.request.sendall(b"\x01\x01")
        self.request.sendall(b"\x01\x00")
        host = self._counted().decode() if self._read(4)[3] == _BY_NAME else socket.inet_ntoa(self._read(4))
        port = int.from_bytes(self._read(2))
        self.request.sendall(b"\x05\x00\x00\x01" + bytes(6))
        return "socks", host, port

    def _http(self):
        head = b""
        while not head.endswith(b"\r\n\r\n"):
            head += self._read(1)
        if b"Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()) not in head:
            return self.request.sendall(
                b"HTTP/1.1 407 Who is it\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
            )
        method, target = head.decode().split()[:2]
        place = urlsplit(f"//{target}" if method == "CONNECT" else target)
        if method != "CONNECT":
            return "http", place.hostname, place.port, head
        self.request.sendall(b"HTTP/1.1 200 Connected\r\n\r\n")
        return "http", place.hostname, place.port

    def _relay(self, kind, host, port, already_read=b""):
        self.server.asked.add((kind, host, port))
        near = self.request
        if not already_read and self._peek() == _TLS_HELLO:
            near = self.server.tls.wrap_socket(near, server_side=True)
        with near, socket.create_connection(("127.0.0.1", port)) as far:
            far.sendall(already_read)
            while data := (ready := select.select([near, far], [], [])[0][0]).recv(65536):
                (far if ready is near else near).sendall(data)

    def _peek(self):
        return self.request.recv(1, socket.MSG_PEEK)

    def _counted(self):
        return self._read(self._read(1)[0])

    def _read(self, count):
        if len(data := self.request.recv(count, socket.MSG_WAITALL)) < count:
            raise ConnectionError
        return data


@contextmanager
def proxy_server(tls):
    with ThreadingTCPServer(("127.0.0.1", 0), _Handler) as server:
        server.daemon_threads, server.asked, server.tls = True, set(), tls
        server.place = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
