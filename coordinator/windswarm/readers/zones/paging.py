"""A server hands out a long list of zones in pages. One page must never pass for the whole list."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any
from urllib.parse import parse_qsl

from windswarm.readers.zones.listing import Excerpt, Listing, PagedList, code, fields, members, number, text
from windswarm_shared.errors import InputError, note

# As OGC API Features, WFS, GeoServer, STAC, ArcGIS, openAIP and common web frameworks name them.
_ENVELOPES = ("properties", "context", "meta", "metadata", "page", "pagination", "paging")
_TOTALS = (
    "numberMatched totalFeatures numberOfFeatures numberReturned matched totalCount totalElements totalItems "
    "totalRecords totalResults @odata.count total count"
)
_CUT_SHORT = ("exceededtransferlimit", "hasmore")
_OTHER_PAGES = ("next", "prev", "previous", "nextpage", "nextpagetoken", "@odata.nextlink")
_PAGING_PARAMETER = re.compile("offset|start|page|cursor|token|limit|count|skip|after|before|next|prev")
_WHOLE = "download the whole file or ask for a smaller region"


def excerpts(collection: dict[str, Any], records: list[Any], source: str) -> list[Excerpt | None]:
    """For each of a collection's records, the longer list that it is from, if there is one.

    Raises `InputError` for a page that does not say how long that list is, since nothing could complete it.
    """
    said = _said(collection)
    totals = {name: total for name in _TOTALS.split() if (total := number(said.get(name.lower())))}
    field = max(totals, key=totals.__getitem__, default="")
    if field and totals[field] > len(records):
        total = int(totals[field])
        if not records:
            raise _cut_short(source, f"it holds none of the {total:,} that its `{field}` counts")
        whole = PagedList(total, field, text(said.get("name")), _address(said))
        return [Excerpt(whole, hash(json.dumps(record, sort_keys=True))) for record in records]
    if (pages := number(said.get("totalpages")) or 0) > 1:
        raise _cut_short(source, f"it is one of {pages:.0f} pages")
    if any(code(str(said.get(flag))) in ("TRUE", "1") for flag in _CUT_SHORT):
        raise _cut_short(source, "it says that the server cut this export short")
    if _links_to_another_page(said):
        # Some servers link onwards from every page. Only a count of all that matched can outweigh that.
        if totals.keys() <= {"numberReturned", "numberOfFeatures", "count"} or totals[field] != len(records):
            raise _cut_short(source, "it links to another page")
        note(f"{source}: links to another page, but was taken to be whole, as it holds all that it counts")
    return [None] * len(records)


def require_whole(listings: Iterable[Listing]) -> None:
    """Pages are accepted only if together they hold each record of their list."""
    lists: defaultdict[PagedList, dict[int, str]] = defaultdict(dict)
    for listing in listings:
        if excerpt := listing.excerpt:
            lists[excerpt.whole][excerpt.record] = listing.source
    for whole, records in lists.items():
        sources = ", ".join(dict.fromkeys(records.values()))
        if len(records) != whole.total:
            cause = f"it holds {len(records):,} of the {whole.total:,} that its `{whole.field}` counts"
            if any(other != whole and other.total == whole.total for other in lists):
                cause += ". Another page counts as many, but by its name or links it is of another list"
            raise _cut_short(sources, cause, f"give every page to --no-fly, {_WHOLE}")
        note(
            f"{sources}: read as the pages of one list of {whole.total:,} zones, as their counts add up: "
            "check that they all answer the same request"
        )


def _address(said: dict[str, Any]) -> str | None:
    """What its links ask for, without the parts that may pick a page: the path's end, and some parameters."""
    links = {
        code(link.get("rel")): text(link.get("href")) for link in map(fields, members(said.get("links")))
    }
    for href in filter(None, map(links.get, ("SELF", "NEXT", "PREV", "PREVIOUS"))):
        path, _, query = href.partition("?")
        asked = [pair for pair in parse_qsl(query.lower()) if not _PAGING_PARAMETER.search(pair[0])]
        return f"{path.rstrip('/').rpartition('/')[0]}?{sorted(asked)}"
    return None


def _said(collection: dict[str, Any]) -> dict[str, Any]:
    """What a collection says of itself, by names in lower case and without underscores."""
    own = fields(collection)
    parts = [*(fields(own.get(name)) for name in _ENVELOPES), own]
    return {name.replace("_", ""): value for part in parts for name, value in part.items()}


def _links_to_another_page(said: dict[str, Any]) -> bool:
    links = said.get("links")
    relations = [code(fields(link).get("rel")).lower() for link in members(links)]
    return any(name in relations or said.get(name) or fields(links).get(name) for name in _OTHER_PAGES)


def _cut_short(source: str, cause: str, remedy: str = _WHOLE) -> InputError:
    return InputError(f"{source}: is cut short, so zones are missing: {cause}. To read it, {remedy}")
