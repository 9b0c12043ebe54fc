import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from floodmc.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: cli("show", path) has .code, .out and .err."""

    def call(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return call


@pytest.fixture(scope="session")
def public_files():
    """The folder of other people's real files, which the repository may not hold."""
    folder = os.environ.get("FLOODMC_PUBLIC_FILES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FLOODMC_PUBLIC_FILES does not name a folder")
    return Path(folder)
