"""The real packages, through a proxy on loopback that only QGIS's settings name."""

import subprocess
import sys

from tests.setup_mocks import ISOLATED_PIP, PASSWORD, mirror_of, proxy_to
from tests.support import ROOT, try_process


def test_set_up_works_through_the_proxy_in_the_settings_of_qgis(tmp_path):
    wheels, settings = tmp_path / "wheels", tmp_path / "profiles/default/QGIS/QGIS3.ini"
    requirements = ROOT / "uav_nest_planner/engine/requirements.txt"
    subprocess.run([sys.executable, "-m", "pip", "download", "-q", "-d", wheels, "-r", requirements], check=True)
    with mirror_of(wheels) as mirror, proxy_to(mirror) as proxy:
        settings.parent.mkdir(parents=True)
        settings.write_text("[proxy]\n" + "".join(f'{name}="{value}"\n' for name, value in proxy.settings.items()))
        fresh = {"UAVNEST_PROFILES": str(tmp_path), "UAVNEST_PYTHON": "", "PIP_CERT": str(mirror.certificate)}
        ran = try_process("setup", {**ISOLATED_PIP, **fresh}, MIRROR=mirror.url, COMPILE_LATER="true")
    assert ran.status == 0, ran.text
    assert PASSWORD not in ran.text
    assert any("numba-" in path for _, path in mirror.asked)
    assert {port for port, _ in mirror.asked} <= proxy.ports
    assert try_process("sampledata", fresh, OUTPUT=tmp_path / "sample.gpkg").status == 0
