import pytest

from bayes_outage import InputError, k_of_n, parallel, series
from bayes_outage.reliability.arrangement import parse_parts

TAP = "Ashe-Marion No 2, Buckley tap (BPA) 500kV line"
KNOWN = {name: name for name in ("A", "B", "C", "A,B", TAP, "series(x)", 'a "b", c')}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (" B , C ", ["B", "C"]),
        (f"C,{TAP},B", ["C", TAP, "B"]),
        (f"Series({TAP}, C),B", [series(TAP, "C"), "B"]),
        ("2 of (C, B, parallel(A, C))", [k_of_n(2, "C", "B", parallel("A", "C"))]),
        ("A,B", ["A,B"]),
        ('"A","B"', ["A", "B"]),
        ("series(x)", ["series(x)"]),
    ],
)
def test_reading(text, parts):
    assert parse_parts(text, KNOWN) == parts


def test_an_arrangement_reads_back_from_its_text():
    group = k_of_n(2, TAP, series("A", "B"), parallel("A,B", 'a "b", c'))
    assert parse_parts(str(group), KNOWN) == [group]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty name"),
        ("B,,C", "empty name"),
        ("series(B,C", "closing bracket"),
        ("B)", "Cannot read"),
        ("series(B,B)", "'B' twice"),
        ("3of(B,C)", "only 2"),
        ("0of(B,C)", "at least 1"),
        ("C,Ashe-Marion No 2 Buckley tap (BPA) 500kV line", "Did you mean 'Ashe-Marion No 2, B"),
        ("series(" * 60 + "B" + ")" * 60, "levels"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        parse_parts(text, KNOWN)
