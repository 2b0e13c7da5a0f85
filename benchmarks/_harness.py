"""What the suites share: the data folder, printing against targets, and a clean process to measure in."""

from __future__ import annotations

import json
import math
import multiprocessing
import os
import platform
import re
import resource
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable, TypeVar

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.solvers.core.feedback import Quiet

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("UAVNEST_TEST_DATA", ROOT.parent / "shared"))
MEMORY_CAP = 4 * 10**9
MISSES: list[str] = []

R = TypeVar("R")


def describe_machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def row(*cells: object) -> None:
    print(*(f"{cell:,.6g}" if isinstance(cell, float) else cell for cell in cells), sep=" | ", flush=True)


def target(wanted: str, measured: str, met: object) -> None:
    line = f"{'met   ' if met else 'MISSED'} {wanted}: {measured}"
    print(line, flush=True)
    if not met:
        MISSES.append(line)


def isolated(function: Callable[..., R], *arguments: Any) -> tuple[R, float]:
    """A module-level function's result from a fresh process capped at 4 GB, and its peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, arguments).result()


def _measured(function: Callable[..., R], arguments: tuple[Any, ...]) -> tuple[R, float]:
    # The data limit counts the heap and private mappings, and not the address space that libraries only reserve.
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    result = function(*arguments)
    # Unlike ru_maxrss, this peak does not carry over from the parent process.
    kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return result, int(kilobytes) * 1024 / 1e9


class _Clock(Quiet):
    """Notes when a search first asks whether to stop, which is when it starts, and says yes so much later."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.started = seconds, math.inf

    def should_stop(self) -> bool:
        self.started = min(self.started, time.perf_counter())
        return time.perf_counter() - self.started > self.seconds


def overrun(tool: Callable[..., Any], seconds: float, by_stop: bool) -> float:
    """How long after so many seconds of search a tool returns, with its plan checked and its layers made."""
    clock = _Clock(seconds if by_stop else math.inf)
    with suppress(NoPlanError):
        tool(time_limit=600 if by_stop else seconds, feedback=clock)
    return time.perf_counter() - clock.started - seconds


def expected(family: str) -> list[dict[str, Any]]:
    return list(json.loads((SHARED / "cases" / "expected.json").read_text())[family])


def command(tool: str, **parameters: object) -> list[str]:
    pairs = [f"{name}={value}" for name, value in parameters.items()]
    return [str(ROOT / "scripts/qgis-process"), "run", f"uavnest:{tool}", "--json", "--", *pairs]


def run_process(tool: str, **parameters: object) -> dict[str, Any]:
    """A tool's results through the real qgis_process."""
    return dict(
        json.loads(subprocess.run(command(tool, **parameters), capture_output=True, check=True).stdout)["results"]
    )
