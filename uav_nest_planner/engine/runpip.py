"""Run by set-up as `python runpip.py PIP ARGUMENTS`, where PIP is an unpacked wheel or an installed pip's runner.

pip thus stays outside the environment, and starts no further process that Cancel would leave behind.
"""

from __future__ import annotations

import io
import os
import runpy
import shutil
import sys

if __name__ == "__main__":
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
    if "--no-clean" in sys.argv:
        # Even so, pip deletes its downloads when one fails. Set-up keeps them, and then clears up after it.
        vars(shutil)["rmtree"] = lambda *_, **__: None
    sys.path[0] = pip = sys.argv.pop(1)
    if os.path.isfile(pip):
        runpy.run_path(pip, run_name="__main__")
    else:
        runpy.run_module("pip", run_name="__main__")
