"""What keeps the whole suite short. Nothing here changes what a test checks."""

import gc
import os
import subprocess
import sys

import pytest

gc.set_threshold(20_000)  # at Python's 700, tests that make many objects mostly wait for the collector


def pytest_sessionstart(session):
    """Prepare a run of the whole suite on several workers, before they start."""
    config = session.config
    if config.args_source != pytest.Config.ArgsSource.TESTPATHS or config.option.keyword:
        return
    if not config.pluginmanager.has_plugin("dsession"):  # xdist's controller
        return
    if config.option.dist == "load":  # xdist's default can leave one worker all the docs' long examples
        config.option.dist = "worksteal"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and every core has a worker
    # Each worker would else compile the same kernels. If this fails, they do, and the tests show why.
    subprocess.run([sys.executable, "-m", "spinefast", "compile"], capture_output=True)
