"""The real commands, as processes to kill. Most are forked with their modules loaded, which saves two seconds each."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from cli.main import main
from tests.support.process import COMMAND, environment

_LOADED = ["cli.server.running", "cli.wiring", "exchange.records.importing", "psycopg", __name__]


class Commands:
    """Starts them with the same settings, and leaves none running."""

    def __init__(self, folder, **settings):
        self._folder, self._environment, self._started = folder, environment(**settings), []
        self._forking = multiprocessing.get_context("forkserver")
        self._forking.set_forkserver_preload(_LOADED)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for command in self._started:
            command.kill()

    def start(self, *arguments, is_cold=False):
        with tempfile.NamedTemporaryFile(dir=self._folder, suffix=".log", delete=False) as log:
            if is_cold:
                process = subprocess.Popen(
                    [*COMMAND, *arguments], cwd=self._folder, env=self._environment, stdout=log, stderr=log
                )
            else:
                process = _Fork(self._forking, arguments, self._folder, self._environment, log.name)
        self._started.append(Command(process, Path(log.name)))
        return self._started[-1]

    def faults(self):
        return [command.log for command in self._started if 'File "' in command.log]


class Command:
    def __init__(self, process, log):
        self._process, self._log = process, log

    @property
    def log(self):
        return self._log.read_text()

    @property
    def code(self):
        """None while it runs."""
        return self._process.poll()

    def kill(self):
        if self.code is None:
            self._process.kill()
            self._process.wait()


class _Fork:
    """As much of `Popen` as is needed."""

    def __init__(self, forking, *given):
        self._process, self._code = forking.Process(target=_run, args=given), None
        self._process.start()

    def poll(self):
        if self._code is None and self._process.exitcode is not None:
            self._code = self._process.exitcode
            self._process.close()  # A thousand would use up the file descriptors.
        return self._code

    def kill(self):
        self._process.kill()

    def wait(self):
        self._process.join()
        self.poll()


def _run(arguments, folder, settings, log):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(settings)
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(output, stream.fileno())
    sys.argv = ["moodline", *arguments]
    main()
