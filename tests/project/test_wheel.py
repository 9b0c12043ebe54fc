import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_wheel_works_alone_in_a_new_environment(tmp_path):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA"))}

    def call(*words):
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    call(sys.executable, "-m", "build", "--outdir", "dist", ROOT)  # by way of the source archive
    (wheel,) = tmp_path.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert "floodmc/py.typed" in archive.namelist()
    call(sys.executable, "-m", "venv", "venv")
    programs = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    call(programs / "python", "-m", "pip", "install", "--quiet", wheel)
    call(programs / "floodmc", "example", "quickstart")
    assert "gev/lmom" in call(programs / "floodmc", "run", "quickstart.toml")
    call(programs / "floodmc", "report", "runs/quickstart")
    assert "tempoal-gev" in (tmp_path / "runs/quickstart/report.html").read_text("utf-8")
    assert "North Cascades" in call(programs / "floodmc", "reproduce")
