"""A run's figures in plain words."""

from __future__ import annotations

import math
import re
from typing import Any

from uav_nest_planner.catalog.colours import BLUE, GREEN, WARNING
from uav_nest_planner.catalog.labels import with_labels
from uav_nest_planner.catalog.tool import OutputValue
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.text import figure, joined, tr

_TOLD_BY_VERDICT = ("STATUS", "BOUND", "GAP", "PROOF_SCOPE")
# What is really spent, and what holds on calls that the search never saw.
_BEFORE_THE_OBJECTIVE = ("TOTAL_COST", "HOLDOUT_SHARE")
_FRACTION = re.compile(r"\(.*fraction.*\)$|^Share of")


def number(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return str(value)
    return f"{value:,}" if isinstance(value, int) else figure(value if abs(value) < 1 else round(value, 2))


def percent(fraction: float) -> str:
    """Three digits, so that a small gap never reads as none."""
    share = 100 * fraction
    decimals = min(4, max(0, 2 - math.floor(math.log10(abs(share))))) if share else 0
    text = f"{share:,.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if decimals else text}\u00a0%"


def described(declared: OutputValue, value: Any) -> tuple[str, str]:
    """A figure's label and text, with fractions as percentages."""
    title = tr(declared.label)
    if declared.name.endswith("STATUS"):
        words = {"optimal": tr("Proven best"), "feasible": tr("Valid"), "infeasible": tr("Breaks rules")}
        return _without_brackets(title), words.get(str(value), str(value))
    if _FRACTION.search(declared.label) and isinstance(value, (int, float)):
        return _without_brackets(title), percent(value)
    if declared.name == "SECONDS" and isinstance(value, float):
        return title, f"{value:,.2f}"
    return title, number(value)


def _without_brackets(title: str) -> str:
    return re.sub(r"\s*[(（][^()（）]*[)）]$", "", title)


def headline_of(run: RunRecord) -> str:
    """The name of the figure that answers the user's question."""
    objective = run.tool.objective(run.inputs)
    honest = [name for name in _BEFORE_THE_OBJECTIVE if run.figures.get(name) is not None]
    numbers = [value.name for value in run.tool.values if isinstance(run.figures.get(value.name), (int, float))]
    return next(iter([*honest, *([objective.name] if objective else []), *numbers]), "")


def all_figures(run: RunRecord) -> dict[str, tuple[str, str]]:
    """By name, the headline first."""
    values = sorted(run.tool.values, key=lambda declared: declared.name != headline_of(run))
    found = {declared: run.figures.get(declared.name) for declared in values}
    return {declared.name: described(declared, value) for declared, value in found.items() if value not in (None, "")}


def key_figures(run: RunRecord) -> list[tuple[str, str]]:
    """Those that no sentence tells, each once."""
    figures = all_figures(run)
    names = [name for name in figures if name not in (*_TOLD_BY_VERDICT, "UNSERVED_COUNT")]
    if headline_of(run) != "OBJECTIVE" and not _is_indirect(run):  # it only repeats the headline
        names = [name for name in names if name != "OBJECTIVE"]
    return list(dict.fromkeys(figures[name] for name in sorted(names, key=lambda name: name == "SECONDS")))


def _is_indirect(run: RunRecord) -> bool:
    """Whether the search optimised something other than the headline."""
    objective, headline = run.figures.get("OBJECTIVE"), run.figures.get(headline_of(run))
    if not (isinstance(objective, (int, float)) and isinstance(headline, (int, float))):
        return False
    return not math.isclose(objective, headline, rel_tol=1e-6)


def verdict(run: RunRecord) -> tuple[str, str]:
    text, colour = _quality(run)
    objective = run.tool.objective(run.inputs)
    if scope := run.figures.get("PROOF_SCOPE"):
        text = joined([tr("Proven best, within a limit.") if run.figures["STATUS"] == "optimal" else text, scope], " ")
    if text and objective and _is_indirect(run) and run.figures["STATUS"] != "infeasible":
        scope = tr(
            "This is about “{objective}”, not about the figure above.", objective=_without_brackets(tr(objective.label))
        )
        return joined([text, scope], " "), BLUE
    return text, colour


def _quality(run: RunRecord) -> tuple[str, str]:
    """How good the plan is, and the colour to say it in. Nothing for a tool that does not search."""
    status, gap = run.figures.get("STATUS"), run.figures.get("GAP")
    if status == "optimal":
        return tr("Proven best: with these inputs, no plan can do better."), GREEN
    if status == "infeasible":
        return tr("This layout breaks some of the rules. The table lists them."), WARNING
    if status != "feasible":
        return "", BLUE
    if isinstance(gap, (int, float)):
        text = tr("This plan meets every rule, and is within {gap} of the best possible.", gap=percent(gap))
    else:
        text = tr("This plan meets every rule. How near it is to the best possible is not known.")
    return (joined([text, tr("You stopped the search early.")], " ") if run.stopped else text), BLUE


def cautions(run: RunRecord) -> list[str]:
    count = run.figures.get("UNSERVED_COUNT")
    unserved = [tr("Left unserved: {count}. The table gives the reasons.", count=number(count))] if count else []
    return [*unserved, *(with_labels(warning, run.tool) for warning in dict.fromkeys(run.warnings))]


def beside(moved: RunRecord, origin: RunRecord) -> str:
    """A layout's headline, beside that of the run that it was moved from."""
    (title, own), (_, theirs) = key_figures(moved)[0], key_figures(origin)[0]
    facts = {"figure": title, "own": own, "theirs": theirs, "run": origin.name}
    sentences = [tr("{figure}: {own} for your layout, and {theirs} for {run}.", **facts)]
    unserved = [run.figures.get("UNSERVED_COUNT") or 0 for run in (moved, origin)]
    if unserved[0] != unserved[1]:
        sentences.append(tr("Yours leaves {own} unserved, and that run {theirs}.", own=unserved[0], theirs=unserved[1]))
    return joined(sentences, " ")
