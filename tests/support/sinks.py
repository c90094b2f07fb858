"""A real mail server and a real web server on loopback, which keep what they are sent."""

import email
import email.policy
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.postgres import free_port


class Mailbox:
    def __init__(self, port):
        self.port = port
        self.url = f"mailto://127.0.0.1:{port}?from=moodline@example.org&to=ada@example.org"
        self.received, self.recipients, self.refuses, self.unknown = [], [], None, set()

    @property
    def service(self):
        """As the clinic's own, for plain addresses."""
        return self.url.replace("ada@example.org", "{to}")

    @property
    def fields(self):
        """As an administrator types them."""
        place = {"mail_host": "127.0.0.1", "mail_port": str(self.port), "mail_security": "insecure"}
        return place | {"mail_sender": "clinic@example.org"}

    def link_for(self, recipient):
        return self.text_for(recipient).split()[-1]

    def text_for(self, recipient):
        """Of the newest message that came to them."""
        theirs = [
            message for message, to in zip(self.received, self.recipients, strict=False) if to == [recipient]
        ]
        return theirs[-1].get_body(("plain",)).get_content()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if self.refuses and self.refuses in message["Subject"]:
            return "554 Refused for its content"
        self.recipients.append(envelope.rcpt_tos)
        self.received.append(message)
        return "250 OK"


@contextmanager
def mail_server(user=None, password=None):
    def authenticator(server, session, envelope, mechanism, given):
        return AuthResult(
            success=(given.login.decode(), given.password.decode()) == (user, password), handled=False
        )

    port, guarded = (
        free_port(),
        {"authenticator": authenticator, "auth_required": True, "auth_require_tls": False},
    )
    options = {"server_hostname": "localhost", "ready_timeout": 30} | (guarded if user else {})
    controller = Controller(Mailbox(port), "127.0.0.1", port, **options)
    controller.start()
    try:
        yield controller.handler
    finally:
        controller.stop()


class _Keeper(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers.get("Content-Length", 0))), self.server.status
        (self.server.received if status == 200 else self.server.refused).append(body)
        self.send_response(status)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def web_server(tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Keeper) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.received, server.refused, server.status = [], [], 200
        server.place = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
