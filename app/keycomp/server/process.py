"""Running the server, or a worker, until it is told to stop."""

import gc
import logging
import signal
import socket
import threading
import warnings

import uvicorn
from pydantic.warnings import UnsupportedFieldAttributeWarning

from keycomp.config import Config
from keycomp.server.application import create_app
from keycomp.workflow import demo
from keycomp.workflow.accounts import users
from keycomp.workflow.evaluations.jobs import taking_jobs
from keycomp.workflow.mail.courier import delivering
from keycomp.workflow.site import Site

_GRACE_SECONDS = 5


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
    return stop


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
    server = uvicorn.Server(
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
        )
    )
    with taking_jobs(site), delivering(site):
        _announce(site, is_demo=is_demo)
        if not stop.is_set():
            server.run([listener])
    site.database.close()


def work(config: Config) -> None:
    stop = _prepare()
    site = Site.open(config)
    with taking_jobs(site), delivering(site):
        print("The worker is taking evaluations.", flush=True)
        while not stop.wait(0.5):  # In steps, or Windows would not see Ctrl-C.
            pass
    site.database.close()
