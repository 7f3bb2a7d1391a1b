"""How long `nadaemon demo` takes with empty caches, beside a second run with full ones."""

import os
import resource
import subprocess
import sys
import tempfile
import time


def cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(name: str, folder: str) -> None:
    caches = {"NADAEMON_CACHE_DIR": folder}
    command = [sys.executable, "-m", "nadaemon", "demo", "--exit-when-done"]
    started_s, before_s = time.monotonic(), cpu_s()
    with subprocess.Popen(command, env=os.environ | caches, stdout=subprocess.PIPE, text=True) as demo:
        alerts_s = [time.monotonic() - started_s for line in demo.stdout or () if "ALERT" in line]
    if demo.returncode:
        sys.exit("the demo failed")
    total_s = time.monotonic() - started_s
    print(f"{name}: first alert {alerts_s[0]:.0f} s, end {total_s:.0f} s, CPU {cpu_s() - before_s:.0f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure("cold", scratch)
        measure("warm", scratch)
