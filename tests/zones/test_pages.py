"""One page of a server's list never passes for all of it."""

import json

import pytest

from tests.zones.files import collection, feature, polygon, square, zipped
from windswarm import InputError

NEXT = {"links": [{"rel": "self", "href": "items"}, {"rel": "next", "href": "items?offset=1"}]}
LAST = {"links": [{"rel": "self", "href": "items?offset=2"}]}


def page(*numbers, **members):
    return collection(*(feature(polygon(square(1000 * n)), name=f"z{n}") for n in numbers)) | members


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (page(1, numberMatched=412, numberReturned=1, **NEXT), "1 of the 412 that its `numberMatched`"),
        (page(1, totalFeatures=412), "1 of the 412 that its `totalFeatures`"),
        (page(1, numberMatched="412"), "1 of the 412"),
        (page(1, numberReturned=2), "1 of the 2"),
        (page(1, context={"matched": 9}), "1 of the 9"),
        (page(1, meta={"total_count": 9}), "1 of the 9"),
        (page(1, page={"totalElements": 9}), "1 of the 9"),
        (page(1, totalRecords=9), "1 of the 9"),
        (page(numberMatched=3), "none of the 3"),
        (page(1, numberMatched="unknown", numberReturned=1, **NEXT), "links to another page"),
        (page(1, links=[{"rel": "prev", "href": "items"}]), "links to another page"),
        (page(1, links={"next": "items?page=2"}), "links to another page"),
        (page(1, nextPage=2), "links to another page"),
        (page(1, exceededTransferLimit="true"), "the server cut"),
        ([page(1), page(2, properties={"exceededTransferLimit": True})], "the server cut"),
        ([page(1, totalFeatures=2), page(1, totalFeatures=2)], "1 of the 2"),
        (zipped({"a.json": json.dumps(page(1, totalFeatures=3))}), "1 of the 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_page_is_refused(read, document, cause):
    with pytest.raises(InputError, match=f"is cut short, so zones are missing: .*{cause}"):
        read(document)


@pytest.mark.parametrize(
    "members",
    [
        {"numberMatched": 2, "numberReturned": 2, "links": NEXT["links"][:1]},
        {"totalFeatures": "unknown"},
        {"exceededTransferLimit": False, "next": None, "totalPages": 1},
    ],
)
def test_a_whole_list_is_read(read, members):
    result = read(page(1, 2, **members))
    assert (result.ids, result.notes) == (["z1", "z2"], "")


def test_a_count_that_is_met_outweighs_a_link(read):
    assert "taken to be whole" in read(page(1, numberMatched=1, **NEXT)).notes


def test_all_the_pages_together_are_read(read):
    pages = {"1.json": page(1, 2, numberMatched=3, **NEXT), "2.json": page(3, numberMatched=3, **LAST)}
    result = read(zipped({name: json.dumps(each) for name, each in pages.items()}))
    assert result.ids == ["z1", "z2", "z3"]
    assert "the pages of one list of 3 zones" in result.notes


def linked(href):
    return {"links": [{"rel": "self", "href": href}]}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (NEXT, {}),
        ({"name": "parks"}, {"name": "prisons"}),
        (linked("/collections/parks/items"), linked("/collections/prisons/items?offset=2")),
        (linked("/wfs?typeNames=parks"), linked("/wfs?typeNames=prisons&startIndex=2")),
        (linked("/items?bbox=1,1,2,2"), linked("/items?bbox=3,3,4,4&offset=2")),
    ],
)
def test_pages_of_two_lists_that_are_equally_long_do_not_complete_each_other(read, one, other):
    pages = [page(1, 2, numberMatched=4, **one), page(3, 4, numberMatched=4, **other)]
    with pytest.raises(InputError, match=r"2 of the 4 .* it is of another list"):
        read(pages)


def test_two_such_lists_are_read_if_both_are_whole(read):
    pages = [
        page(number, numberMatched=2, **linked(f"/wfs?typeNames={layer}&startIndex={number}"))
        for number, layer in enumerate(["parks", "prisons", "parks", "prisons"], 1)
    ]
    assert read(pages).ids == ["z1", "z2", "z3", "z4"]
