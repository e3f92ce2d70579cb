"""Each file in an archive is either read or named."""

import gzip
import json

import pytest

from tests.zones.files import feature, zipped
from windswarm import InputError
from windswarm_shared import limits

PARK = json.dumps(feature(name="park")).encode()
PRISON = "AC R\nAN PRISON\nAL GND\nAH 2000ft AMSL\nV X=52:31:00N 013:24:00E\nDC 0.25\n"
PRISON_KML = (
    "<kml><Placemark><name>PRISON</name><LinearRing><coordinates>"
    "13.4,52.51 13.41,52.51 13.41,52.52 13.4,52.51</coordinates></LinearRing></Placemark></kml>"
)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("airspace.txt", PRISON),
        ("AIRSPACE", PRISON.encode("utf-16")),
        ("a/b.dat", PRISON.encode("utf-8-sig")),
        ("prison.xml", PRISON_KML),
        ("prison.txt", json.dumps(feature(name="PRISON"))),
        ("airspace.txt.gz", gzip.compress(PRISON.encode())),
        ("more.zip", zipped({"deeper.zip": zipped({"airspace.txt": PRISON})})),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_zones_are_found_under_any_name(read, name, content):
    result = read(zipped({name: content, "parks.geojson": PARK}))
    assert (result.ids, result.notes) == (["PRISON", "park"], "")


def test_every_other_file_is_named(read):
    others = {"readme.txt": "[Café]".encode("cp1252"), "map.pdf": "%PDF", "a.png": "x", "b": "", "c.csv": "x"}
    result = read(zipped(others | {"old.zip": zipped({"a.shp": "x"}), "parks.geojson": PARK}))
    assert result.ids == ["park"]
    assert result.notes.endswith("unread: 'readme.txt', 'map.pdf', 'a.png', 'b', 'c.csv', 'old.zip/a.shp'")


def test_prose_is_not_taken_for_openair(read):
    result = read(zipped({"liesmich.txt": "An alle Piloten\nDa sich Zonen ändern", "parks.geojson": PARK}))
    assert result.ids == ["park"] and result.notes.endswith("unread: 'liesmich.txt'")


@pytest.mark.parametrize("content", [PARK, zipped({"a.json": PARK})], ids=["json", "zip"])
def test_gzip_opens(read, content):
    assert read(gzip.compress(content), name="zones.gz").ids == ["park"]


def packed(times):
    return gzip.compress(packed(times - 1)) if times else PARK


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gz", packed(1)[:-12], "is a damaged gzip file"),
        ("a.gz", packed(6), "packed more than 5 times"),
        ("a.gz", gzip.compress(PARK + b" " * 2**20), "unzipped: is over the size limit"),
        ("a.tar.gz", packed(1), "is a tar archive"),
        ("a.zip", zipped({"a.json": PARK, "b.zip": zipped({"b.json": PARK})[:-30]}), "b.zip: is a damaged"),
        ("a.zip", zipped({"a.json": PARK, "b.txt": PRISON + "DP 52:99"}), "b.txt: line 1"),
        ("a.zip", zipped({a: zipped(dict.fromkeys(map(str, range(600)), "")) for a in "ab"}), "more files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_unpacked_is_refused(read, monkeypatch, name, content, message):
    monkeypatch.setattr(limits, "MAX_ZONE_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match=message):
        read(content, name=name)
