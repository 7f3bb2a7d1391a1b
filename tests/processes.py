"""The real command, run as a user would."""

import os
import re
import signal
import subprocess
import sys
import time

NADAEMON = [sys.executable, "-m", "nadaemon"]
PATIENCE_S = 300  # a cold start compiles kernels, perhaps on a busy machine


def until(predicate, timeout_s=PATIENCE_S):
    """Polls for a true value, and returns it."""
    deadline = time.monotonic() + timeout_s
    while not (value := predicate()):
        assert time.monotonic() < deadline, f"still false after {timeout_s} s: {predicate}"
        time.sleep(0.1)
    return value


def environment(extra=None):
    """Ours, without the developer's own settings, and with cached bytecode for the hundreds of starts."""
    kept = ("NADAEMON_TEST_DATA", "NADAEMON_CACHE_DIR")
    ours = {name: text for name, text in os.environ.items() if name in kept or "NADAEMON_" not in name}
    ours.pop("PYTHONDONTWRITEBYTECODE", None)
    return ours | {name: str(value) for name, value in (extra or {}).items()}


def run(args, cwd, env=None, check=True, input=None):
    command = [*NADAEMON, *map(str, args)]
    done = subprocess.run(
        command, cwd=cwd, env=environment(env), input=input, capture_output=True, text=True, timeout=900
    )
    assert not check or done.returncode == 0, done.stderr
    return done


class Process:
    """A command in the background. `log` is everything that it has written, on either stream."""

    def __init__(self, args, cwd, log_path, env=None, **options):
        self._log_path = log_path
        with log_path.open("wb") as log:
            command = [*NADAEMON, *map(str, args)]
            self.popen = subprocess.Popen(
                command, cwd=cwd, env=environment(env), stdout=log, stderr=log, **options
            )

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    @property
    def url(self):
        return self.wait_for(r"listening.*?(http://[\w.:\[\]]+)")[1]

    def wait_for(self, pattern):
        until(lambda: self.popen.poll() is not None or re.search(pattern, self.log))
        match = re.search(pattern, self.log)
        assert match, f"ended without logging {pattern!r}:\n{self.log}"
        return match

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        return self.popen.wait(PATIENCE_S)

    def kill(self):
        self.stop(signal.SIGKILL)
