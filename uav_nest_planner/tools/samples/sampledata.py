"""`sampledata`: a GeoPackage to try the tools on."""

from __future__ import annotations

import pyogrio

from uav_nest_planner.discovery import modules_of
from uav_nest_planner.formats.files import replacing
from uav_nest_planner.text import tr
from uav_nest_planner.tools import samples
from uav_nest_planner.tools.core.job import Job


def run(job: Job) -> None:
    if not job["OUTPUT"].lower().endswith(".gpkg"):
        raise job.tool.parameter("OUTPUT").error(tr("the file name must end in .gpkg."))
    for sample in modules_of(samples):
        if hasattr(sample, "layers"):
            job.result.layers.update(sample.layers(job["SEED"]))
    with replacing(job["OUTPUT"]) as draft:
        for name, frame in job.result.layers.items():
            # The GDAL in older QGIS warns about GeoPackage 1.4.
            pyogrio.write_dataframe(frame, draft, name, "GPKG", dataset_options={"VERSION": "1.2"})
    job.put_values(LAYER_NAMES=", ".join(job.result.layers))
