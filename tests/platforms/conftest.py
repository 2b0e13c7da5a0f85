"""`make test-platforms` runs these with the system's Python, on what `scripts/install-platforms` has fetched."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from scripts.make_zip import ROOT, make_zip

pytest_plugins = ["tests.qgis.conftest", "tests.qgis.setup_fixtures"]


@pytest.fixture(scope="session")
def platforms():
    return Path(os.environ.get("UAVNEST_PLATFORMS", ROOT / ".build" / "platforms")).resolve()


class Forky:
    """Debian forky in a folder. Its /test is `folder` here, and holds the unpacked plugin."""

    def __init__(self, root):
        self.root, self.folder = root, root / "test"
        shutil.rmtree(self.folder, ignore_errors=True)
        shutil.unpack_archive(make_zip(self.folder), self.folder / "profiles/default/python/plugins")

    def run(self, *command, **variables):
        """Its mounts and processes end with it. The output goes to a file, since Wine hangs on a pipe."""
        enter = 'mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"'
        apart = ["unshare", "--pid", "--fork", "--kill-child", f"--mount-proc={self.root}/proc"]
        environment = {"PATH": "/usr/sbin:/usr/bin", "HOME": "/test", "LANG": "C.UTF-8", **variables}
        log = self.folder / "output.txt"
        with log.open("w") as stream:
            streams = {"stdin": subprocess.DEVNULL, "stdout": stream, "stderr": stream}
            ended = subprocess.run(
                [*apart, "sh", "-c", enter, self.root, *command], env=environment, timeout=1800, **streams
            )
        assert ended.returncode == 0, log.read_text(errors="replace")[-4000:]


@pytest.fixture
def forky(platforms):
    return Forky(platforms / "forky")
