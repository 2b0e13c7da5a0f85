"""The result that says which plans a bound or a proof is about, where that is not every plan."""

from __future__ import annotations

from uav_nest_planner.catalog.tool import TEXT, OutputValue

PROOF_SCOPE = OutputValue("PROOF_SCOPE", "Which plans the status and the bound are about", TEXT, may_be_empty=True)
