"""Real bot processes, and simulated patients who tap as fast as they are asked."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.population import FIRST_CHAT
from tests.support.cast import is_asked_again

ROOT = Path(__file__).resolve().parents[1]


def environment_for(api, folder, **more):
    settings = {
        "HOME": folder / "data",
        "KEY_FILE": folder / "key",
        "TELEGRAM_TOKEN": api.token,
        "TELEGRAM_API": api.url,
        "COUNTRY": "US",
        "CONTACT": "Simulated Clinic",
    }
    others = {name: value for name, value in os.environ.items() if not name.startswith("MOODLINE_")}
    ours = {f"MOODLINE_{name}": str(value) for name, value in (settings | more).items()}
    return others | ours | {"PYTHONPATH": str(ROOT)}


@contextmanager
def running(api, folder, *command, **settings):
    """Yields the process and the seconds that it took to its first poll."""
    environment = environment_for(api, folder, **settings)
    earlier_calls, began = len(api.calls), time.monotonic()
    with (folder / "log").open("a") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", *command], cwd=folder, env=environment, stdout=log, stderr=log
        )
    try:
        api.wait_until(
            lambda: any(call.method == "getUpdates" for call in api.calls[earlier_calls:]), timeout=60
        )
        yield process, time.monotonic() - began
    finally:
        process.terminate()
        process.wait()


def moodline(api, folder, **settings):
    return running(api, folder, "cli", "serve", "--port", "0", **settings)


def tap_times(api, patients, seconds, warm_up=2):
    """From each tap to its next question, for the taps that ended within `seconds`. A finished form starts another."""
    times, tapped_at, is_on = [], {}, True

    def respond(chat, message):
        now = time.monotonic()
        # A hasty suicide answer is asked again after the form. Taken for a second ending, it would begin the next
        # form twice, and every question of that would be shown and tapped twice.
        if is_asked_again(message):
            return
        if chat.id in tapped_at:
            times.append((now, now - tapped_at.pop(chat.id)))
        answers = [button for button in message.buttons if button.data.startswith("a:")]
        if is_on and answers:
            tapped_at[chat.id] = time.monotonic()
            is_about_suicide = answers[0].data.split(":")[2] == "12"
            chat.tap_data(answers[0 if is_about_suicide else 1].data, message)
        elif is_on and chat in patients:
            chat.say("/checkin")

    api.on_message = respond
    for chat in patients:
        chat.say("/checkin")
    time.sleep(warm_up)
    began = time.monotonic()
    time.sleep(seconds)
    is_on = False
    api.on_message = None
    return [taken for ended, taken in list(times) if began <= ended <= began + seconds]


def chats(api, count):
    return [api.user(id=FIRST_CHAT + number, started=True) for number in range(1, count + 1)]


def peak_megabytes(process):
    status = dict(line.split(":") for line in Path(f"/proc/{process.pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


def cpu_seconds(process):
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    if total := sum(int(thread.read_text().split()[0]) for thread in threads):
        return total / 1e9
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
