"""Running the server, or a worker, until it is told to stop."""

import gc
import logging
import os
import signal
import socket
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import uvicorn
from pydantic.warnings import UnsupportedFieldAttributeWarning

from keycomp.config import Config
from keycomp.server.application import create_app
from keycomp.workflow import demo
from keycomp.workflow.accounts import users
from keycomp.workflow.evaluations.jobs import taking_jobs
from keycomp.workflow.mail.courier import delivering
from keycomp.workflow.operation.backups import backing_up
from keycomp.workflow.site import Site

log = logging.getLogger(__name__)

# For requests under way, and for everything. Docker kills a process 10 s after it asks it to stop.
_GRACE_SECONDS = 5
_DEADLINE_SECONDS = 8


def listen(host: str, port: int) -> socket.socket:
    """Before anything else, so that a port in use changes nothing. Raises OSError."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family, backlog=2048)
    # asyncio does this only for sockets of its own. Without it, each response waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _prepare() -> threading.Event:
    """Returns the flag that Ctrl-C and SIGTERM set."""
    logging.basicConfig(
        level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s"
    )
    # FastAPI hides this one itself, in a way that another thread can undo.
    warnings.simplefilter("ignore", UnsupportedFieldAttributeWarning)
    # An evaluation makes a million small objects. Searching them for cycles so often is waste.
    gc.freeze()
    gc.set_threshold(50_000)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    threading.Thread(target=_end_in_time, args=(stop,), name="deadline", daemon=True).start()
    return stop


def _end_in_time(stop: threading.Event) -> None:
    """A thread that waits for the database cannot be interrupted. Ending so loses nothing."""
    stop.wait()
    time.sleep(_DEADLINE_SECONDS)
    log.warning("Stopping now, without waiting longer for unfinished work or for the database.")
    os._exit(0)


class _Server(uvicorn.Server):
    """While it runs, it takes the signals for itself."""

    def __init__(self, config: uvicorn.Config, stop: threading.Event) -> None:
        super().__init__(config)
        self._stop = stop

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._stop.set()
        super().handle_exit(sig, frame)

    async def on_tick(self, counter: int) -> bool:
        """Whether to stop. A signal may have come just before it took them."""
        return await super().on_tick(counter) or self._stop.is_set()


@contextmanager
def _at_work(site: Site, *, serves_pages: bool) -> Iterator[None]:
    with taking_jobs(site, serves_pages=serves_pages), delivering(site), backing_up(site):
        yield
    site.database.close()


def _announce(site: Site, *, is_demo: bool) -> None:
    print(f"keycomp is at {site.config.public_url}", flush=True)
    if is_demo:
        print("This is a demonstration with made-up data. It is gone when you stop it.", flush=True)
    elif link := users.set_up_link(site):
        print(f"Create the administrator with this one-time link:\n\n    {link}\n", flush=True)


def serve(config: Config, listener: socket.socket, *, is_demo: bool) -> None:
    stop = _prepare()
    site = Site.open(config)
    if is_demo:
        demo.populate(site)
    server = _Server(
        uvicorn.Config(
            create_app(site, is_demo=is_demo),
            log_config=None,
            # It would record one-time links.
            access_log=False,
            server_header=False,
            proxy_headers=bool(config.trusted_proxies),
            forwarded_allow_ips=config.trusted_proxies,
            # Longer than clients keep an idle connection, or one could reuse it as it closes.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        ),
        stop,
    )
    with _at_work(site, serves_pages=True):
        _announce(site, is_demo=is_demo)
        if not stop.is_set():
            server.run([listener])


def work(config: Config) -> None:
    stop = _prepare()
    site = Site.open(config)
    with _at_work(site, serves_pages=False):
        print("The worker is taking evaluations.", flush=True)
        while not stop.is_set():  # In steps, or Windows would not see Ctrl-C.
            time.sleep(0.1)
