"""Set-up with the real venv and pip, but with tiny packages, so that it takes seconds."""

import pytest

from tests.setup_mocks import ISOLATED_PIP, mirror_of, toy_wheel
from uav_nest_planner.plugin import engine


@pytest.fixture
def home(plugin, tmp_path, monkeypatch):
    """The engine's folder in a new profile, for an engine that needs the packages alpha and beta."""
    for name, value in {**ISOLATED_PIP, engine.PYTHON_VARIABLE: ""}.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "requirements.txt").write_text("alpha\nbeta\n")
    monkeypatch.setattr(engine, "REQUIREMENTS", tmp_path / "requirements.txt")
    monkeypatch.setattr(engine, "engine_home", lambda: tmp_path / "张三 Zoë")
    monkeypatch.setattr(engine.Engine, "check", lambda self, feedback: None)
    return engine.engine_home()


@pytest.fixture
def wheels(tmp_path):
    toy_wheel(tmp_path / "wheels", "markupsafe", _speedups="")
    for name in ("alpha", "beta", "gamma"):
        toy_wheel(tmp_path / "wheels", name)
    return tmp_path / "wheels"


@pytest.fixture
def mirror(wheels, monkeypatch):
    with mirror_of(wheels) as server:
        monkeypatch.setenv("PIP_CERT", str(server.certificate))
        yield server
