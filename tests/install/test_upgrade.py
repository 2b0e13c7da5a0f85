"""From the first release to this one in the real desktop, with no restart."""

import json
from pathlib import Path

import pytest

from scripts.desktop import drive
from scripts.make_zip import first_release_zip, make_zip
from uav_nest_planner import __version__


def test_work_goes_on_after_the_new_zip_is_installed_over_the_first_release(tmp_path):
    driver = Path(__file__).with_name("upgrade_driver.py")
    seen = drive(driver, tmp_path, archive=first_release_zip(tmp_path), new=str(make_zip(tmp_path)))
    before = seen["before"]
    assert (before["version"], len(before["runs"])) == ("0.1.0", 1)
    for moment in ("upgraded", "opened", "restarted"):
        now = seen[moment]
        assert (now["version"], now["empty tools"], now["trouble"]) == (__version__, [], "")
        assert now["home"].startswith(str(tmp_path))
        assert set(now["tools"]) >= set(before["tools"])
        assert now["layers"].items() >= before["layers"].items()
        assert now["runs"][0] == before["runs"][0]
    assert seen["reported"]
    assert [objective for objective, _ in seen["restarted"]["runs"]] == pytest.approx(3 * [before["runs"][0][0]], 0.01)
    home = tmp_path / "profiles/default/uavnest"
    assert [path.name for path in home.glob("python-*")] == [
        json.loads((home / "engine.json").read_text())["environment"]
    ]
