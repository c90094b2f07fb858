"""The server as a test sees it."""

import time

from tests.support.botapi.calls import Refusal
from tests.support.botapi.chat import locked
from tests.support.botapi.delivery import Delivery
from tests.support.botapi.dispatch import Dispatcher
from tests.support.botapi.faults import Fault
from tests.support.botapi.flood import FloodLimits
from tests.support.botapi.listener import Listener
from tests.support.botapi.methods import Methods
from tests.support.botapi.people import Group, User
from tests.support.botapi.world import World

_BEYOND_32_BITS = 5_000_000_000


class BotApi:
    """`now` dates messages and drives expiry and flood limits. Delays and timeouts take real time."""

    def __init__(self, now=time.time, flood_limits=False, bot_id=7_000_000_001):
        self.bot_id = bot_id
        self.token = f"{bot_id}:loopback-only-not-a-real-bot-token0"
        self.username = "moodline_test_bot"
        self.latency = 0.0  # Seconds a call: half on the way in, and half on the way back.
        self.calls = []
        self.violations = []  # The calls refused for being malformed or over a limit.
        self.on_message = None  # callback(chat, snapshot), in the server's thread. It must not wait.
        bot = {"id": bot_id, "is_bot": True, "first_name": "Moodline", "username": self.username}
        self._world = World(now, bot)
        # {(scope, language_code): {command: description}}, with scopes like "default" and ("chat", id).
        self.commands = self._world.commands
        self._listener = Listener()
        self.url = f"http://127.0.0.1:{self._listener.port}"
        methods = Methods(self._world, FloodLimits(now) if flood_limits else None, self._announce)
        self._dispatcher = Dispatcher(self, self._world, methods, Delivery(self._world, self._listener.loop))

    def __enter__(self):
        self._listener.start(self._dispatcher.handle)
        return self

    def __exit__(self, *exception):
        self._listener.close()
        self._world.updates.on_push = lambda pending: None
        if self._dispatcher.crashes:  # In on_message or in this server: too quiet as a mere 500.
            raise self._dispatcher.crashes[0]

    def trust(self, context):
        """For a webhook whose certificate is the test's own."""
        self._world.webhook_tls = context

    def _announce(self, chat, snapshot):
        if self.on_message:
            self.on_message(chat, snapshot)

    @locked
    def user(self, language_code=None, *, first_name="Simulated", id=None, started=False):
        """A new user. Until they write, or unless `started`, the bot may not write to them."""
        return User(self._world, id or self._new_id(), first_name, language_code, started)

    @locked
    def group(self, title="Simulated clinic"):
        """A new group, without the bot until `add_bot`."""
        return Group(self._world, -self._new_id(), title, owner=self.user())

    def _new_id(self):
        return next(new for n in self._world.serials if (new := _BEYOND_32_BITS + n) not in self._world.chats)

    @locked
    def pending_updates(self):
        return len(self._world.updates.waiting())

    @locked
    def push_raw(self, update):
        """Queue any update and return its id. One that brings an old `update_id` is delivered again."""
        return self._world.updates.push_raw(update)

    @locked
    def restart_update_ids(self, first=1):
        self._world.updates.restart_ids(first)

    @locked
    def wait_until(self, condition, timeout=10):
        """Block until `condition()` is true, and return it. It is tried again after each call."""
        __tracebackhide__ = True
        if result := self._world.changed.wait_for(condition, timeout):
            return result
        recent = "\n".join(f"{call.method} {call.status} {call.description}" for call in self.calls[-20:])
        raise AssertionError(f"Waited {timeout} s. The last calls:\n{recent}")

    @locked
    def fail(
        self,
        method,
        *,
        status=502,
        description="",
        retry_after=None,
        times=1,
        chat_id=None,
        hang=False,
        after_effect=False,
        page=False,
    ):
        """Fail the next calls of a method, or of "*"; with `times=None`, until `heal`.

        `retry_after` makes it a 429. `hang` holds the socket without replying. `after_effect`
        carries the call out first. `page` answers in HTML, as a proxy or firewall on the way would.
        A long poll that is already open is not touched.
        """
        name = "*" if method == "*" else self._dispatcher.method_name(method)
        if name is None:
            raise ValueError(f"This server has no method {method!r}")
        if retry_after is None:
            refusal = Refusal(status, description)
        else:
            refusal = Refusal(429, description or f"retry after {retry_after}", retry_after=retry_after)
        refusal.is_page |= page
        self._dispatcher.faults.waiting.append(Fault(name, chat_id, times, refusal, hang, after_effect))

    @locked
    def slow(self, chat_id, seconds):
        """Delay every call about this chat, before it takes effect."""
        self._dispatcher.faults.delays[chat_id] = seconds

    @locked
    def heal(self):
        """End every `fail` and `slow`, and drop the sockets that hang."""
        self._dispatcher.faults.clear()
        self._listener.loop.call_soon_threadsafe(self._dispatcher.drop_hanging)

    def stop_listening(self):
        """Drop open connections and refuse new ones. Webhooks still go out."""
        self._listener.stop_listening()

    def listen(self):
        self._listener.listen()
