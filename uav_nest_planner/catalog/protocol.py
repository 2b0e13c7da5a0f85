"""How QGIS and the engine talk. These files live for one run; they are not a stored format.

Each side sends a JSON object per line, with a `kind`. An engine serves one request after another.
For a job, QGIS names a folder, writes `job.json` and a file per input layer there, and asks for the `run`.
The engine writes a file per output layer, then `result.json`, and says that it is `done`.

A layer file has a JSON header line, then a line per feature: [id, geometry as hex WKB or null, cells].
In an output, the id is the row of the input feature whose attributes QGIS copies, types intact.

For a table file that the engine reads itself, the job holds the fields of a `TableFile` in place of a layer file's
name. An output that keeps its attributes then lists their `kinds` in its header, and has them first among its cells.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

JOB_FILE = "job.json"
RESULT_FILE = "result.json"
FOLDER_PREFIX = "uavnest-"

# On the engine's standard input. These get no answer:
PREPARE = "prepare"  # load the packages of a `tool`, and perhaps its `kernels`
FOLDER = "folder"  # the `path` of the next job, which the engine removes if QGIS dies
STOP = "stop"  # end the search and return the best plan
# These end with DONE:
RUN = "run"  # the job of a `tool`
CHECK = "check"  # load every package
COMPILE = "compile"  # every kernel, beginning with those of a `tool`, or else `backwards` or not

# On its standard output. DONE says whether the engine is `reusable`.
INFO, WARNING, STATUS, PROGRESS, ERROR, DONE = "info", "warning", "status", "progress", "error", "done"


def output_file(folder: Path, name: str) -> Path:
    return folder / f"out-{name}.jsonl"


def write_lines(path: Path, header: dict[str, Any], rows: Iterable[Any] = ()) -> None:
    with path.open("w", encoding="utf-8") as stream:
        stream.write(json.dumps(header) + "\n")
        stream.writelines(json.dumps(row) + "\n" for row in rows)


def read_lines(path: Path) -> Iterator[Any]:
    """The header, then each row."""
    with path.open(encoding="utf-8") as stream:
        yield from map(json.loads, stream)


def read_header(path: Path) -> dict[str, Any]:
    with path.open(encoding="utf-8") as stream:
        return dict(json.loads(stream.readline()))
