import json
import zipfile

import pytest

from tests.zones.files import ed269, lon_lat, square, zipped
from windswarm import InputError
from windswarm_shared import limits


def coordinates(ring, height=0):
    return f"<coordinates>\n {' '.join(f'{lon},{lat},{height}' for lon, lat in ring)}\n</coordinates>"


def polygon(border=None, *holes, height=0):
    inner = "".join(
        f"<innerBoundaryIs><LinearRing>{coordinates(h)}</LinearRing></innerBoundaryIs>" for h in holes
    )
    outer = f"<LinearRing>{coordinates(border or square(), height)}</LinearRing>"
    return f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>{inner}</Polygon>"


def placemark(name, *shapes):
    return f"<Placemark><name>{name}</name><MultiGeometry>{''.join(shapes)}</MultiGeometry></Placemark>"


def kml(*content, namespace="http://www.opengis.net/kml/2.2", encoding="UTF-8"):
    document = f"<Document><name>All</name><Folder><Folder>{''.join(content)}</Folder></Folder></Document>"
    return f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="{namespace}">{document}</kml>'


PIN = f"<Point>{coordinates([lon_lat(0, 0)])}</Point>"
PORT = kml(placemark("Λιμάνι", polygon()))


def test_folders_parts_holes_and_pins(read):
    park = placemark("Park &amp; lake", PIN, polygon(square(), square(half=100)), polygon(square(4000)))
    result = read(kml(park, placemark("Office", PIN)))
    assert result.ids == ["Park & lake", "Park & lake (2)"]
    assert result.holds((2000, 0), (2200, 0), (4000, 0), (0, 0)) == [False, True, True, False]
    assert "1 with no area (a pin on the map, or no geometry): 'Office'" in result.notes


def test_a_solid_is_one_zone_from_the_ground(read):
    a, b, *_ = square()
    result = read(kml(placemark("Box", polygon(height=500), polygon(height=900), polygon([a, b, b, a, a]))))
    assert (result.ids, result.notes) == (["Box"], "")


def test_a_closed_line_is_an_outline_and_an_open_one_a_barrier(read):
    cable = [lon_lat(*point) for point in ((0, 1000), (400, 1000), (400, 1400))]
    lines = (f"<LineString>{coordinates(line)}</LineString>" for line in (square(), cable))
    result = read(kml(*(placemark("Line", line) for line in lines)))
    assert result.holds((2000, 0), (200, 1000), (300, 1100)) == [True, True, False]
    assert "only a line" in result.notes


@pytest.mark.parametrize(
    "content",
    [
        PORT.replace("www.opengis.net/kml/2.2", "earth.google.com/kml/2.1"),
        PORT.replace("<Document>", '<Document xsi:schemaLocation="undeclared">').replace(",", ", "),
        PORT.replace("<name>Λ", '<ExtendedData><Data name="NAME"><value>Λ').replace(
            "ι</name>", "ι</value></Data></ExtendedData>"
        ),
        PORT.replace("UTF-8", "ISO-8859-7").encode("iso-8859-7"),
        PORT.replace("UTF-8", "UTF-16").encode("utf-16"),
        zipped({"doc.kml": PORT, "files/": "", "__MACOSX/._doc.kml": b"\0\5"}),
        zipped(
            {"doc.kml": kml("<NetworkLink><Link><href>a/b.kml</href></Link></NetworkLink>"), "a/b.kml": PORT}
        ),
        zipped({"zones.kmz": zipped({"doc.kml": PORT})}),
        zipped({"zones.json": json.dumps(ed269("Λιμάνι"))}),
    ],
)
def test_however_it_is_written_and_packed(read, content):
    result = read(content)
    assert (result.ids, result.holds((2000, 0)), result.notes) == (["Λιμάνι"], [True], "")


LINK = "<NetworkLink><Link><href>https://example.org/more.kml</href></Link></NetworkLink>"


def test_what_goes_unread_beside_zones_is_pointed_out(read):
    assert "any zones there are missing" in read(kml(LINK, placemark("Port", polygon()))).notes
    assert "went unread: 'more.shp'" in read(zipped({"doc.kml": PORT, "more.shp": "x"})).notes


SEASON = "<TimeSpan><begin>2020-03-01</begin><end>2020-08-31</end></TimeSpan>"


@pytest.mark.parametrize(
    ("before", "after", "note"),
    [
        ("<Folder>", f"<Folder>{SEASON}", "apply at all times: 'Λιμάνι'"),
        ("<Placemark>", f"<Placemark>{SEASON}", "apply at all times"),
        ("<Placemark>", "<Placemark><description>From 120 m up</description>", "apply at every height"),
        ("<Placemark>", '<Placemark><SimpleData name="lowerLimit">120</SimpleData>', "at every height"),
        ("<Polygon>", "<Polygon><altitudeMode>absolute</altitudeMode>", "apply at every height"),
        ("<Folder>", "<Folder><GroundOverlay><name>Chart</name></GroundOverlay>", "went unread: 'Chart'"),
    ],
)
def test_heights_times_and_pictures_get_a_note(read, before, after, note):
    result = read(PORT.replace(before, after, 1))
    assert result.ids == ["Λιμάνι"] and note in result.notes


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.shp", b"\x00\x00\x27\x0a" + bytes(96), "is an ESRI shapefile, which is not read"),
        ("a.zip", zipped({"a.dbf": "x", "a.shp": "x", "readme.txt": "x"}), "an ESRI shapefile in a zip file"),
        ("a.gpkg", b"SQLite format 3\0", "is a GeoPackage"),
        ("a.xml", '<?xml version="1.0"?><m:AIXMBasicMessage xmlns:gml="g"/>', "is AIXM"),
        ("a.xml", '<wfs:FeatureCollection xmlns:gml="g"/>', "is GML"),
        ("a.json", "<!DOCTYPE html><html>Not found</html>", "is a web page"),
        ("a.json", '{"geometryType": "esriGeometryPolygon", "features": []}', "is ESRI JSON"),
        ("a.xlsx", zipped({"xl/workbook.xml": "<a/>"}), "is a table"),
        ("a.txt", "Keep out of the harbour", "is in no known format"),
        ("a.kml", kml(LINK), "links to 'https://example.org/more.kml', which is not fetched"),
        ("a.kml", PORT[:-30], "is not valid XML: .* line"),
        ("a.kml", PORT.replace(",0 ", ";0 "), r"line 2 \('Λιμάνι'\): .* is not longitude,latitude"),
        (
            "a.kml",
            '<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>',
            "defines XML entities",
        ),
        ("a.kml", "<kml>" + "<Folder>" * 200, "nested deeper"),
        ("a.kmz", zipped({"doc.kml": PORT})[:-40], "damaged"),
        ("a.kmz", zipped({"doc.kml": PORT}, zipfile.ZIP_BZIP2), "unzip it first"),
        ("a.kmz", zipped({"icon.png": "x"}), "no file of zones in it"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_not_read_is_refused_by_name(read, name, content, message):
    with pytest.raises(InputError, match=message) as refused:
        read(content, name=name)
    assert name in str(refused.value)


@pytest.mark.parametrize("nested", [False, True])
def test_a_zip_is_measured_unzipped(read, monkeypatch, nested):
    monkeypatch.setattr(limits, "MAX_ZONE_FILE_BYTES", 2**20)
    half = PORT + " " * 600_000
    files = {f"{name}.kmz": zipped({"doc.kml": half}) for name in "ab"} if nested else {"a.kml": half * 2}
    with pytest.raises(InputError, match="unzipped: is over the size limit of 1 MiB"):
        read(zipped(files))
