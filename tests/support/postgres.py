"""A throwaway PostgreSQL server on loopback."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from tests.support.server import free_port


def _programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = debian[-1] if debian else shutil.which("initdb")
    if not initdb:
        pytest.skip("PostgreSQL's initdb is not installed")
    return Path(initdb).parent


class Postgres:
    def __init__(self, *, durable=False):
        self._programs = _programs()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        self._folder = Path(tempfile.mkdtemp(prefix="keycomp-postgres-"))
        self._durable = durable
        self.port = free_port()
        self.password = secrets.token_hex(8)

    def _run(self, program, *arguments):
        command = [self._programs / program, "--pgdata", self._folder / "data", *arguments]
        subprocess.run(
            command,
            user=self._user,
            group=self._user,
            cwd=self._folder,
            check=True,
            stdout=subprocess.DEVNULL,
        )

    def __enter__(self):
        (self._folder / "password").write_text(self.password)
        if self._user:
            shutil.chown(self._folder, self._user)
        access = ["-U", "keycomp", "--pwfile=password", "--auth=scram-sha-256"]
        self._run("initdb", *access, "-E", "UTF8", "--no-locale", "--no-sync", "--wal-segsize=1")
        self.start()
        return self

    def start(self):
        settings = {
            "port": self.port,
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
            "max_connections": 200,
            "fsync": "on" if self._durable else "off",
        }
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        self._run("pg_ctl", "start", "--wait", "--log", self._folder / "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--mode", "immediate")

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def processes(self):
        """The ids of this server's processes, if it is running. For Linux."""
        try:
            main = (self._folder / "data/postmaster.pid").read_text().split()[0]
            children = Path(f"/proc/{main}/task/{main}/children").read_text().split()
        except FileNotFoundError:
            return []
        return [int(each) for each in (main, *children)]

    def limit_file_size(self, size):
        for process in self.processes():  # One that has just ended needs no limit.
            command = ["prlimit", f"--pid={process}", f"--fsize={size}"]
            subprocess.run(command, user=self._user, group=self._user, capture_output=True)

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            shutil.rmtree(self._folder, ignore_errors=True)

    def url(self, database):
        return f"postgresql://keycomp:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        name = name or f"test_{secrets.token_hex(4)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)
