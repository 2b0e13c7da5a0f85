"""The reported faults of layers and tables, in Python."""

import pytest

from tests.data_faults import FAULTS
from tests.support import Log
from uav_nest_planner import api, catalog
from uav_nest_planner.tools.core.dispatch import run_tool


@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_the_right_result(fault):
    log = Log()
    try:
        values = run_tool(catalog.find(fault.tool), fault.given, log).values
    except api.InputError as error:
        fault.check({}, str(error))
    else:
        fault.check(values, "\n".join(log.notes + log.warnings))
