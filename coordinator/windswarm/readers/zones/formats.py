"""Opens a file of zones: tells its format by what it holds, and refuses by name those that are not read."""

import codecs
import re
from contextlib import suppress
from pathlib import PurePath

from windswarm.readers.files import FilePath, decode, read_bytes
from windswarm.readers.json_file import parse_json
from windswarm.readers.validation import quoted
from windswarm.readers.zones import geojson, kml, openair
from windswarm.readers.zones.archives import File, Unpacker
from windswarm.readers.zones.listing import Listing
from windswarm_shared import limits
from windswarm_shared.errors import InputError, note

_READ = "Zones are read from GeoJSON, ED-269, ED-318, FAA facility maps, openAIP, KML, KMZ and OpenAir"
_ZONE_SUFFIXES = (".kml", ".kmz", ".json", ".geojson", ".openair", ".air")
_DOCUMENT_SUFFIXES = (".pdf", ".docx", ".odt", ".pptx", ".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff")
_JSON_OF_ZONES = re.compile(r'(?i)"(coordinates|features|horizontalProjection|UASZoneList)"\s*:')

_UNREAD_BY_START = {
    b"\x00\x00\x27\x0a": "an ESRI shapefile",
    b"SQLite format 3": "a GeoPackage or SQLite database",
    b"fgb\x03": "FlatGeobuf",
    b"PAR1": "GeoParquet",
    b"%PDF": "a PDF document",
    b"BZh": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
}
_UNREAD_BY_SUFFIX = {
    **dict.fromkeys((".shp", ".shx", ".dbf", ".prj"), "an ESRI shapefile"),
    **dict.fromkeys((".gdb", ".gdbtable"), "an ESRI geodatabase"),
    **dict.fromkeys((".csv", ".tsv", ".xlsx", ".xls", ".ods"), "a table"),
    **dict.fromkeys((".mif", ".tab"), "MapInfo"),
    **dict.fromkeys((".tar", ".tgz"), "a tar archive"),
    ".gpkg": "a GeoPackage",
    ".aixm": "AIXM",
    ".gml": "GML",
    ".cub": "SeeYou's CUB",
    ".sua": "Tim Newport-Peace's SUA",
    ".dxf": "DXF",
    ".wkt": "well-known text (WKT)",
}
# Matched in this order against the start of the text: AIXM is also GML.
_UNREAD_BY_TEXT = {
    r"(?s)<.*\baixm": "AIXM",
    r"(?s)<.*<OFMX": "OFMX",
    r"(?s)<.*<OPENAIP": "openAIP's old XML",
    r"(?s)<.*<gpx": "GPX",
    r"(?s)<.*<osm": "OpenStreetMap XML",
    r"(?s)<.*\b(gml|wfs)\b": "GML",
    r"(?s)(?=<).*<(!doctype )?html": "a web page",
    r"<": "XML other than KML",
    r'(?s)\{.*"type"\s*:\s*"Topology"': "a 'Topology' in TopoJSON",
    r'(?s)\{.*"esriGeometry': "ESRI JSON",
    r"(MULTI)?POLYGON\s*Z?\s*\(": "well-known text (WKT)",
}
_XML_ROOT = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)")


def read_listings(path: FilePath, encoding: str | None, geographic: bool) -> list[Listing]:
    source = str(path)
    unpacker = Unpacker(source, left_packed={*_UNREAD_BY_SUFFIX, *_DOCUMENT_SUFFIXES})
    files = _files_of_zones(
        list(unpacker.files(File(source, read_bytes(path, limits.MAX_ZONE_FILE_BYTES)))), source
    )
    names = frozenset(part for file in files for part in PurePath(file.source.removeprefix(source)).parts)
    return [
        listing._replace(source=file.source)
        for file in files
        for listing in _read(file, encoding, geographic, names | {PurePath(source).name})
    ]


def _files_of_zones(files: list[File], source: str) -> list[File]:
    """Of an archive's files, those to read. Each of the others is named, as it may hold zones too."""
    wanted: list[File] = []
    others: list[File] = []
    for file in files:
        (wanted if not file.in_zip or _holds_zones(file) else others).append(file)
    names = ", ".join(quoted(file.source.removeprefix(f"{source}/")) for file in others)
    if not wanted:
        for file in others:
            if file.suffix in _UNREAD_BY_SUFFIX:
                raise _unread(source, f"{_UNREAD_BY_SUFFIX[file.suffix]} in a zip file")
        raise InputError(f"{source}: is a zip file with no file of zones in it: {names or 'empty'}. {_READ}")
    if others:
        note(f"{source}: any zones in these went unread: {names}")
    return wanted


def _holds_zones(file: File) -> bool:
    """By its name or its content. What tells a format is ASCII, so the encoding can wait."""
    if file.suffix in _ZONE_SUFFIXES:
        return True
    content = (file.data or b"").replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()
    if content.startswith(("{", "[")) and _JSON_OF_ZONES.search(content):
        return True
    return _is_kml(content[:100_000]) or openair.is_openair(content)


def _is_kml(head: str) -> bool:
    return head.startswith("<") and next(filter(None, _XML_ROOT.findall(head)), None) in kml.ROOTS


def _read(file: File, encoding: str | None, geographic: bool, beside: frozenset[str]) -> list[Listing]:
    source, data, suffix = file.source, file.data or b"", file.suffix
    for start, name in _UNREAD_BY_START.items():
        if data.startswith(start):
            raise _unread(source, name)
    if suffix in _UNREAD_BY_SUFFIX:
        raise _unread(source, _UNREAD_BY_SUFFIX[suffix])
    text = decode(data, source, encoding or _declared_encoding(data))
    head = text[:100_000].lstrip()
    if _is_kml(head):
        return kml.read_kml(text, source, beside)
    for pattern, name in _UNREAD_BY_TEXT.items():
        if re.match(pattern, head[:2_000], re.IGNORECASE):
            raise _unread(source, name)
    if not head.startswith(("{", "[")) and openair.is_openair(text):
        return openair.read_openair(text)
    if head.startswith(("{", "[")) or suffix in (".json", ".geojson"):
        document = parse_json(text, source, limits.MAX_ZONE_FILE_VALUES)
        listings = list(geojson.read_json(document, source, geographic))
        if listings and not any(listing.areas for listing in listings):
            cause = "has no geometry, nor has any other feature: export the file with its shapes"
            raise InputError(f"{source}: {listings[0].label}: {cause}")
        return listings
    raise InputError(f"{source}: is in no known format: it begins {quoted(head[:40])}. {_READ}")


def _unread(source: str, name: str) -> InputError:
    return InputError(f"{source}: is {name}, which is not read. {_READ}: convert it, with QGIS or ogr2ogr")


def _declared_encoding(data: bytes) -> str | None:
    """The code page that an XML file names, if it is one."""
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode()).name
            return None if name.startswith(("utf", "ascii")) else name
    return None
