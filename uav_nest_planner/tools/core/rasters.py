"""Opening a raster of values, with errors that name its input."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyproj.exceptions import ProjError

from uav_nest_planner.catalog.parameters import Parameter
from uav_nest_planner.text import tr


@contextmanager
def opened(parameter: Parameter, path: str, if_picture: str, of_classes: bool = False) -> Iterator[Any]:
    """The dataset, which has a place on the map. What goes wrong with it inside the block is explained too.

    A raster `of_classes`, such as land cover, may have a palette without being a picture.
    """
    import rasterio  # it loads a GDAL of its own, which runs without rasters need not wait for

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            raster = rasterio.open(f"/vsizip/{path}" if path.lower().endswith(".zip") and "/vsi" not in path else path)
        with raster:
            if raster.count == 0 or raster.colorinterp[0].name in (("red",) if of_classes else ("red", "palette")):
                raise parameter.error(if_picture)
            if raster.crs is None or raster.transform.is_identity:
                raise parameter.error(
                    tr('"{path}" has no CRS or no position. Use "Assign projection" on it.', path=path)
                )
            yield raster
    except rasterio.errors.RasterioError as error:
        if "No such file" in str(error):
            raise parameter.error(tr('"{path}" was not found. Check the path.', path=path)) from error
        problem = tr('"{path}" cannot be read as a raster ({reason}). Export it as a GeoTIFF.', path=path, reason=error)
        raise parameter.error(problem) from error
    except ProjError as error:
        problem = tr('the CRS of "{path}" cannot be matched with that of the layers. Assign the right one.', path=path)
        raise parameter.error(problem) from error
