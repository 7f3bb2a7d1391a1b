"""Real servers on private loopback ports, for the tests that stop them."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.processes import until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class _Server:
    def __init__(self):
        self.port = free_port()

    def __enter__(self):
        # Not under pytest's folder, which PostgreSQL's own user may not enter.
        self.folder = Path(tempfile.mkdtemp(prefix="nadaemon-test-"))
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def prepare(self):
        pass

    def stop(self, how=signal.SIGINT):
        self.popen.send_signal(how)
        self.popen.wait(120)


class Postgres(_Server):
    def __init__(self):
        super().__init__()
        found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
        if not any(found):
            pytest.skip("PostgreSQL is not installed")
        self._programs = Path(found[-1]).resolve().parent
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"

    def prepare(self):
        if self._user:
            shutil.chown(self.folder, self._user)
        arguments = ("--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-sync", self.folder)
        assert self._launch("initdb", *arguments).wait() == 0

    def start(self):
        self.popen = self._launch("postgres", "-D", self.folder, "-h127.0.0.1", f"-p{self.port}", "-k", "")
        until(lambda: self._launch("pg_isready", "-h127.0.0.1", f"-p{self.port}").wait() == 0)

    def _launch(self, program, *arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return subprocess.Popen([self._programs / program, *arguments], user=self._user, cwd="/", **quiet)


class Nats(_Server):
    def __init__(self):
        super().__init__()
        self._program = shutil.which("nats-server", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            pytest.skip("nats-server is not installed")
        self.url = f"nats://127.0.0.1:{self.port}"

    def start(self):
        command = [self._program, "-a", "127.0.0.1", "-p", str(self.port), "-js", "-sd", self.folder]
        self.popen = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        until(self._listening)

    def _listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
