"""Outputs take the place of old files all together, or not at all."""

import os
import resource
import threading
from contextlib import contextmanager

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingUtils, QgsVectorLayer

from uav_nest_planner import catalog
from uav_nest_planner.catalog.parameters import OutputFolder
from uav_nest_planner.errors import InputError
from uav_nest_planner.plugin import finishing
from uav_nest_planner.plugin.staging import Staging, sole_writer
from uav_nest_planner.plugin.styles import storing

MISSIONS = OutputFolder("MISSIONS", "Missions", "A folder.", replaces=r"\d\.kmz")


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write(folder, text, *names):
    folder.mkdir(exist_ok=True)
    for name in names:
        (folder / name).write_text(text)


def staged(folder, text):
    """A Shapefile, a GeoPackage and a folder, ready to move."""
    staging = Staging([])
    staging.claim("A", str(folder / "a.shp"))
    staging.claim("B", str(folder / "b.gpkg"))
    staging.claim("MISSIONS", str(folder / "missions"), MISSIONS)
    write(staging.draft("A").parent, text, "a.shp", "a.shx", "a.dbf")
    write(staging.draft("B").parent, text, "b.gpkg")
    write(staging.draft("MISSIONS"), text, "1.kmz")
    return staging


def finish(staging):
    try:
        staging.commit()
    finally:
        staging.discard()


@pytest.fixture
def old_files(tmp_path):
    write(tmp_path, "old", "a.shp", "a.dbf", "a.qix", "a.prj", "b.gpkg", "b.gpkg-wal")
    write(tmp_path / "missions", "old", "1.kmz", "2.kmz", "notes.txt")
    return contents(tmp_path)


def test_new_files_replace_the_old_and_their_stale_indexes(old_files, tmp_path):
    (tmp_path / "b.gpkg").chmod(0o600)
    finish(staged(tmp_path, "new"))
    new = dict.fromkeys(["a.shp", "a.shx", "a.dbf", "b.gpkg", "missions/1.kmz"], b"new")
    assert contents(tmp_path) == {**new, "missions/notes.txt": b"old", "missions/superseded/2.kmz": b"old"}
    assert (tmp_path / "b.gpkg").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("locked", ["a.dbf", "a.shx", "b.gpkg", "1.kmz"])
@pytest.mark.parametrize("links", [True, False])
def test_one_file_that_cannot_be_replaced_leaves_all_as_they_were(old_files, tmp_path, monkeypatch, locked, links):
    """As on Windows, where another program holds a file; and on a disk with no hard links."""
    replace = os.replace

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    def replace_unless_locked(new, place):
        (refuse if place.name == locked and new.read_bytes() == b"new" else replace)(new, place)

    monkeypatch.setattr(os, "replace", replace_unless_locked)
    if not links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(InputError, match=r"\(Permission denied\), so no file was changed"):
        finish(staged(tmp_path, "new"))
    assert contents(tmp_path) == old_files


def test_two_runs_that_write_the_same_files_never_mix_them(tmp_path, monkeypatch):
    first, second = staged(tmp_path, "first"), staged(tmp_path, "second")
    rival, replace = threading.Thread(target=finish, args=[second]), os.replace

    def let_the_rival_in(new, place):
        replace(new, place)
        if rival.ident is None:
            rival.start()
            rival.join(0.3)

    monkeypatch.setattr(os, "replace", let_the_rival_in)
    finish(first)
    rival.join()
    assert set(contents(tmp_path).values()) == {b"second"}


@pytest.mark.parametrize(("beside", "written"), [(None, True), ("ours", True), ("a.qml", False), ("a.gpkg", False)])
def test_a_style_file_never_replaces_a_users_or_restyles_another_file(tmp_path, beside, written):
    if beside == "ours":
        storing.save_beside(str(tmp_path / "a.shp"), "old")
    elif beside:
        write(tmp_path, "the user's", beside)
    staging = Staging([])
    staging.claim("A", str(tmp_path / "a.shp"))
    draft = staging.draft("A")
    draft.touch()
    storing.save_beside(str(draft), "new")
    finish(staging)
    assert contents(tmp_path).get("a.qml", b"").startswith(b"new") == written


def test_a_table_is_written_under_its_folders_lock(tmp_path):
    with sole_writer(f"ogr:dbname='{tmp_path / 'all.gpkg'}' table=\"nests\" (geom)"):
        assert list(contents(tmp_path)) == [".uavnest-lock"]
    assert not contents(tmp_path)


def test_a_table_may_not_overwrite_a_shapefiles(tmp_path):
    with pytest.raises(InputError, match="would overwrite the input"):
        Staging([str(tmp_path / "towers.shp")]).claim("HISTORY", str(tmp_path / "towers.dbf"))


@contextmanager
def files_no_larger_than(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "csv", "xlsx", "kml", "gml", "fgb"])
@pytest.mark.parametrize("share", [0.7, 0.999])
def test_a_file_that_a_full_disk_cut_short_is_not_put_in_place(context, tmp_path, ending, share):
    """GDAL reports no error for most of these."""
    tool, rows = catalog.find("setcover"), 400
    model = QgsVectorLayer("Point?crs=EPSG:4326&field=task_id:string&field=reason:string", "", "memory")

    def write_out(text):
        staging = Staging([])
        staging.claim("UNSERVED", str(tmp_path / f"out.{ending}"))
        try:
            draft = str(staging.draft("UNSERVED"))
            sink, _ = QgsProcessingUtils.createFeatureSink(draft, context, model.fields(), model.wkbType(), model.crs())
            feature = QgsFeature(model.fields())
            feature.setGeometry(QgsGeometry.fromWkt("POINT(9 47)"))
            for row in range(rows):
                feature.setAttributes([str(row), text * 250])
                sink.addFeature(feature)
            del sink
            finishing.finish_layer(tool, tool.layer("UNSERVED"), draft, context, rows)
            staging.commit()
        finally:
            staging.discard()

    write_out("a")
    before = contents(tmp_path)
    with files_no_larger_than(int(share * max(map(len, before.values())))), pytest.raises((InputError, OSError)):
        write_out("b")
    assert contents(tmp_path) == before
