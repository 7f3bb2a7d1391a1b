"""Shared data, and the rule that a skipped test fails in CI."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def data():
    """The folder of real picks, waveforms and reference answers."""
    folder = Path(os.environ.get("NADAEMON_TEST_DATA", ROOT / "../shared/data")).resolve()
    if not folder.is_dir():
        pytest.skip(f"no shared data at {folder}; set NADAEMON_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def score(data, tmp_path_factory):
    """The figures that the shared scorer gives an events CSV: score("locate", "neic", text)."""
    scorer = data.parent / "tools/score.py"
    if not scorer.is_file():
        pytest.skip(f"no scorer at {scorer}")

    def run(kind, name, events_csv):
        result = tmp_path_factory.mktemp("score") / "events.csv"
        result.write_text(events_csv)
        folder = name if isinstance(name, Path) else data / kind / name
        printed = subprocess.check_output([sys.executable, scorer, kind, folder, result], text=True)
        return {key: float(value) for key, value in (pair.split("=") for pair in printed.split())}

    return run


def _fail_skip_in_ci(report):
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skip_in_ci((yield))
