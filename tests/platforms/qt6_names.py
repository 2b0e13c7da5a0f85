"""Run with PyQt6 on the path: prints each Qt name in the folder's source that Qt 6 lacks, then the number tried."""

import ast
import importlib
import sys
from functools import reduce
from pathlib import Path

# What qgis.PyQt adds under Qt 6, from where Qt has moved it.
MOVED = dict.fromkeys(("QAction", "QActionGroup", "QShortcut"), "QtGui")
REMOVED_METHODS = {"exec_", "print_", "setMargin", "toTime_t"}
ONLY_FOR_QT5 = {"QVariant"}  # compat.py uses it before QGIS 3.38


def names_in(tree):
    """(line, module, dotted name) for each use of something imported from Qt."""
    imported = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("qgis.PyQt."):
            for alias in node.names:
                if alias.name not in ONLY_FOR_QT5:
                    imported[alias.asname or alias.name] = MOVED.get(alias.name, node.module[10:]), alias.name
    for node in ast.walk(tree):
        if isinstance(node, (ast.Name, ast.Attribute)):
            first, *rest = ast.unparse(node).split(".")
            if first in imported and all(map(str.isidentifier, rest)):
                yield node.lineno, imported[first][0], [imported[first][1], *rest]
            elif rest and rest[-1] in REMOVED_METHODS:
                yield node.lineno, "QtCore", rest[-1:]


tried = 0
for path in Path(sys.argv[1]).rglob("*.py"):
    for line, module, parts in names_in(ast.parse(path.read_text("utf-8"))):
        tried += 1
        try:
            reduce(getattr, parts, importlib.import_module(f"PyQt6.{module}"))
        except AttributeError:
            print(f"{path}:{line}:{'.'.join(parts)}")
print(tried)
