"""Real keycomp processes on a real database."""

import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cached_property

import httpx2

from keycomp.config import Config
from keycomp.workflow.site import Site

KEYCOMP = (sys.executable, "-m", "keycomp")


def until(condition, seconds=60, pause=0.03):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def client(url, **options):
    # Loading the certificates for every client would take most of the tests' time.
    return httpx2.Client(base_url=url, timeout=120, trust_env=False, **{"verify": False, **options})


def run_keycomp(*arguments, environment=None, program=KEYCOMP, **options):
    command = [*program, *map(str, arguments)]
    return subprocess.run(
        command, env=environment, capture_output=True, encoding="utf-8", timeout=120, **options
    )


class Installation:
    """A data folder and settings, with which keycomp's commands can be run."""

    program = KEYCOMP

    def __init__(self, folder, **settings):
        self.folder = folder
        self.settings = {"data_dir": folder / "data", **settings}

    def environment(self, **more):
        inherited = {
            name: text for name, text in os.environ.items() if not name.startswith("KEYCOMP_")
        }
        own = {
            f"KEYCOMP_{name.upper()}": str(value) for name, value in (self.settings | more).items()
        }
        return inherited | own

    @cached_property
    def site(self):
        """The same database, for setting the scene and looking behind it."""
        return Site.open(Config(**{"database_url": None, "smtp_host": "", **self.settings}))

    def run(self, *arguments):
        return run_keycomp(*arguments, environment=self.environment(), program=self.program)

    def serve(self, *arguments, port=0, **settings):
        return Server(self, ["serve", "--port", str(port), *arguments], **settings)

    def worker(self, **settings):
        return Process(self, ["worker"], **settings)


class Process:
    """Starts at once. Entering it waits until it is ready, and leaving it stops it."""

    ready = "taking evaluations"

    def __init__(self, installation, arguments, **settings):
        self.installation = installation
        self._log = installation.folder / f"{arguments[0]}-{secrets.token_hex(3)}.log"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*installation.program, *arguments],
                env=installation.environment(**settings),
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    @property
    def log(self):
        return self._log.read_text("utf-8")

    def __enter__(self):
        try:
            until(lambda: self.ready in self.log or self.process.poll() is not None)
            assert self.process.poll() is None, self.log
        except BaseException:
            self.kill()
            raise
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    @contextmanager
    def frozen(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            os.waitpid(self.process.pid, os.WUNTRACED)  # Its threads may run on for a moment.
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.kill()
        assert "ERROR keycomp" not in self.log, self.log


class Server(Process):
    ready = "keycomp is at"

    @cached_property
    def url(self):
        return re.search(r"keycomp is at (\S+)", self.log)[1]

    @cached_property
    def api(self):
        """Without a token."""
        return client(f"{self.url}/api/v1")

    def api_with(self, token):
        return client(f"{self.url}/api/v1", headers={"Authorization": f"Bearer {token}"})

    @property
    def set_up_link(self):
        return until(lambda: re.search(r"\S+/set-up/\S+\n", self.log))[0].strip()
