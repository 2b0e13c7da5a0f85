"""Set-up: where it gets its packages, and what it says when it cannot."""

import os
import subprocess
from urllib.parse import quote

import pytest
from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtWidgets import QApplication

from tests.setup_mocks import PASSWORD, proxy_to
from uav_nest_planner.errors import EngineError
from uav_nest_planner.plugin import engine
from uav_nest_planner.plugin.dock.setup_options import invitation
from uav_nest_planner.plugin.setup import interpreters
from uav_nest_planner.plugin.setup.causes import UnfitPythonError, failure
from uav_nest_planner.plugin.setup.log import Log, diagnosis

pytest_plugins = ["tests.qgis.setup_fixtures"]


@pytest.fixture
def use_proxy():
    def use(settings):
        QgsSettings().remove("proxy")
        for name, value in settings.items():
            QgsSettings().setValue(f"proxy/{name}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()

    yield use
    use({})


def test_set_up_goes_through_the_proxy_of_qgis_and_resumes_after_a_failure(home, mirror, use_proxy, run, feedback):
    with proxy_to(mirror) as proxy:
        use_proxy({**proxy.settings, "proxyPassword": "wrong-secret"})
        assert run("setup", MIRROR=mirror.url, COMPILE_LATER=True) is None
        assert "The proxy refused the user name or password" in feedback.errors[0]
        assert "wrong-secret" not in diagnosis() + feedback.errors[0]

        use_proxy(proxy.settings)
        mirror.failing.add("beta-1.0-py3-none-any.whl")
        assert run("setup", MIRROR=mirror.url, COMPILE_LATER=True) is None
        assert "stopped answering" in feedback.errors[-1]
        assert "504" in diagnosis()
        assert not any(secret in diagnosis() for secret in (PASSWORD, quote(PASSWORD, safe="")))
        assert engine.installed_python() is None

        mirror.failing.clear()
        python = run("setup", MIRROR=mirror.url, COMPILE_LATER=True)["ENGINE"]
    subprocess.run([python, "-c", "import alpha, beta"], check=True)
    assert {port for port, _ in mirror.asked} <= proxy.ports
    assert [path for _, path in mirror.asked].count("/files/alpha-1.0-py3-none-any.whl") == 1
    assert {path.name.split("-")[0] for path in home.iterdir()} == {"engine.json", "python", "setup.log"}


def test_the_dock_sets_up_past_a_broken_python_and_later_adds_only_what_is_new(
    home, wheels, dock, run, wait_for, monkeypatch, tmp_path
):
    broken = tmp_path / "python3"
    broken.write_text("#!/bin/sh\nexit 1\n")
    broken.chmod(0o755)
    monkeypatch.setattr(dock.plan._lingering, "start", lambda: None)  # the toy engine could run nothing
    dock.plan.setup_options.wheels.setFilePath(str(wheels))
    dock.plan.setup_options.python.setFilePath(str(broken))
    dock.set_up()
    wait_for(lambda: dock.runner is None)
    assert f"{broken}: it does not start" in dock.notice.text()
    dock.notice.offer_button.click()
    assert "QGIS: " in QApplication.clipboard().text()
    assert "it does not start" in QApplication.clipboard().text()

    dock.plan.setup_options.python.setFilePath("")
    found = interpreters.candidates(tmp_path)
    monkeypatch.setattr(interpreters, "candidates", lambda fetched: [broken, *found])
    dock.set_up()
    wait_for(lambda: dock.runner is None)
    QgsSettings().remove("uavnest/setup")
    assert (dock.notice.text(), dock.plan.setup_options.isHidden()) == ("The engine is ready.", True)

    python = engine.installed_python()
    engine.REQUIREMENTS.write_text("alpha\nbeta\ngamma\n")
    assert engine.installed_python() is None
    assert "a few more packages" in invitation()
    (wheels / "alpha-1.0-py3-none-any.whl").unlink()
    assert run("setup", WHEELS=str(wheels), COMPILE_LATER=True)["ENGINE"] == str(python)
    subprocess.run([python, "-c", "import alpha, gamma"], check=True)

    (python.parents[1] / "pyvenv.cfg").write_text(f"home = {tmp_path / 'QGIS 3.34'}\n")
    assert engine.installed_python() is None


@pytest.mark.parametrize(
    ("output", "kind", "words"),
    [
        ("ERROR: Could not install packages: [Errno 28] No space left on device", EngineError, "disk is full"),
        ("SSLError(1, '[SSL: CERTIFICATE_VERIFY_FAILED]')\nERROR: No matching distribution", EngineError, "PIP_CERT"),
        (
            "NewConnectionError('[Errno -2]')\nERROR: No matching distribution found for x",
            EngineError,
            "not be reached",
        ),
        ("ProxyError('Cannot connect to proxy.', NewConnectionError())", EngineError, "The proxy did not"),
        ("OSError: Missing dependencies for SOCKS support.", EngineError, "HTTP proxy"),
        ("HINT: this system does not have Windows Long Path support enabled.", EngineError, "too long"),
        ("ERROR: No matching distribution found for pyogrio<1,>=0.10", UnfitPythonError, "has no pyogrio for"),
        ("ImportError: DLL load failed while importing _typeconv", UnfitPythonError, "Visual C++"),
        ("first\nsomething else", UnfitPythonError, "something else"),
    ],
)
def test_a_failure_names_its_cause(output, kind, words):
    assert type(failure(output)) is kind
    assert words in str(failure(output))


def test_the_log_holds_no_password_key_or_home_folder():
    log = Log(["https://me:s%40cret!@host/0123456789abcdefghijkl/simple", "https://token1234@host/simple"])
    text = log.cleaned(
        "https://me:s%40cret!@host/0123456789abcdefghijkl/simple s@cret! token1234 http://other:raw@pass@proxy:80 "
        f"https://host/a.whl?signature=abc {os.path.expanduser('~')}/profile"
    )
    assert text == "https://***@host/***/simple *** *** http://***@proxy:80 https://host/a.whl?*** ~/profile"


def test_a_mirror_must_be_an_address(home, run, feedback):
    assert run("setup", MIRROR="--index mirror") is None
    assert "give an address such as" in feedback.errors[0]
