"""`python -m benchmarks [SUITE | SUITE.PART]...` prints each figure beside its target."""

from __future__ import annotations

import sys

import benchmarks
from benchmarks._harness import MISSES, describe_machine
from uav_nest_planner.discovery import modules_of

suites = {module.__name__.rpartition(".")[2]: module for module in modules_of(benchmarks)}
print(describe_machine())
for wanted in sys.argv[1:] or suites:
    suite, _, only = wanted.partition(".")
    if suite not in suites:
        sys.exit(f"There is no suite {suite}. There are: {', '.join(suites)}")
    parts = {part.__name__: part for part in suites[suite].PARTS}
    for name in [only] if only else parts:
        print(f"\n## {suite}.{name}: {parts[name].__doc__}", flush=True)
        parts[name]()
print(f"\n{len(MISSES)} targets missed", *MISSES, sep="\n")
