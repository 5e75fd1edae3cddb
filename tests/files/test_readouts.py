"""Tables of the units on test and the failures at each read-out."""

import pytest
from reading import read, refusal, spans, warnings_of

FOUND = {(0, 168): 2, (168, 500): 3, (500, 1000): 5}
NAMED = {"on_test_column": "a", "failures_column": "b"}


def table(header, *columns, times=(168, 500, 1000)):
    rows = zip(times, *columns, strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("hours,a,b", (50, 48, 45), (2, 3, 5)), {}),
        (table("hours,a,b", (2, 5, 10), (50, 48, 45)), {}),
        (table("hours,a,b", (48, 45, 40), (2, 3, 5)), {}),
        (table("hours,N,Failed", (50, 48, 45), (2, 3, 5)), {}),
        (table("hours,SS,Qty", (50, 48, 45), (2, 3, 5)), {"inspected": True}),
        (table("hours,SS,Fails (cum.)", (50, 50, 50), (2, 5, 10)), {}),
        (table("hours,SS,New failures", (50, 50, 50), (2, 3, 5)), {}),
        (table("hours,a,b", (50, 50, 50), (2, 3, 5)), NAMED | {"failure_counts": "new"}),
        (table("hours,a,b", (45, 50, 48), (5, 2, 3), times=(1000, 168, 500)), {}),
        (table("hours,a,b", (50, 50, 48, 45), (0, 2, 3, 5), times=(0, 168, 500, 1000)), {}),
        (table("hours,a,b", (50, 48, 45), (2, 3, 5), times=("168 h", "500 h", "1000 h")), {}),
        (table("from,to,a,b", (168, 500, 1000), (50, 48, 45), (2, 3, 5), times=(0, 168, 500)), {}),
        (
            table("hours,cumulative failures", (2, 5, 10)),
            {"inspected": True, "units": 50, "end_time": 1000},
        ),
    ],
)
def test_one_test_in_many_tables(text, options):
    assert spans(read(text, **options)) == FOUND | {(1000, None): 40}


@pytest.mark.parametrize(
    "text",
    [
        table("hours,SS,New rejects", (50, 44, 41), (2, 3, 5)),
        table("hours,a,b,c3", (50, 44, 41), (2, 3, 5), (4, "", "")),
        table("hours,a,b,withdrawn", (50, 44, 41), (2, 3, 5), (0, 4, 0)),
        table("hours,SS,new rejects,withdrawn", (50, 50, 50), (2, 3, 5), (4, 0, 0)),
    ],
)
def test_withdrawn_units_were_last_seen_at_the_read_out_before(text):
    assert spans(read(text)) == FOUND | {(168, None): 4, (1000, None): 36}


def test_withdrawals_that_no_column_counts_are_noted():
    assert "falls by 4 more" in warnings_of(table("hours,a,b", (50, 44, 41), (2, 3, 1)), **NAMED)
    assert warnings_of(table("hours,a,b", (50, 48, 45), (2, 3, 5)), **NAMED) == ""


def test_each_stress_has_its_own_read_outs():
    text = "hours,T,SS,Rejects\n100,85,20,1\n100,125,10,4\n300,85,19,2\n200,125,6,5"
    data = read(text, stress_column="T", failure_counts="new")
    assert spans(data, data.stress) == {
        (0, 100, 85): 1, (100, 300, 85): 2, (300, None, 85): 17,
        (0, 100, 125): 4, (100, 200, 125): 5, (200, None, 125): 1,
    }  # fmt: skip
    assert "--stress-column" in refusal(text)


def test_lots_that_are_listed_one_after_another():
    data = read("Lot,Hours,SS,Rej\nA,168,77,0\nA,500,77,1\nB,168,77,2\nB,500,75,0")
    assert spans(data) == {(0, 168): 2, (168, 500): 1, (500, None): 151}
    assert "2 lots" in data.notes[0]


def test_a_share_failed_is_not_a_list_of_failures():
    assert "share failed" in warnings_of(table("hours,a", (1.3, 5.2, 11.7)))


def test_separate_samples_are_left_and_right_censored():
    text = table("hours,a,b", (30, 40), (1, 4), times=(100, 200))
    expected = {(0, 100): 1, (100, None): 29, (0, 200): 4, (200, None): 36}
    assert spans(read(text, failure_counts="separate", **NAMED)) == expected


def test_exact_times_beside_the_units_at_risk():
    data = read("time,n.risk,n.event\n9,11,1\n13,10,2\n18,8,1", exact_times=True)
    assert spans(data) == {(9, 9): 1, (13, 13): 2, (18, 18): 1, (18, None): 7}


def test_failures_beside_suspensions():
    text = "time,failures,suspensions\n10,2,0\n20,1,3\n30,0,4"
    assert "--removed-column 'suspensions'" in refusal(text)
    expected = {(10, 10): 2, (20, 20): 1, (20, None): 3, (30, None): 4}
    assert spans(read(text, removed_column="suspensions")) == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            table("hours,SS,Rejects", (50, 49, 45), (2, 1, 5)),
            {},
            "row 3: '49' under 'SS' does not add up: only 48",
        ),
        (table("hours,SS,Rejects", (5, 3, 2), (2, 1, 5)), {}, "row 4: '5' under 'Rejects' is more"),
        (table("hours,SS,Rejects,removed", (50, 44, 41), (2, 3, 5), (3, 0, 0)), {}, "row 2: '3'"),
        (table("hours,SS,Cum. rejects", (50, 50, 50), (2, 5, 4)), {}, "row 4: '4'"),
        (table("hours,SS,Rejects", (50, 50, 50), (2, 3, 5)), {}, "--failure-counts cumulative"),
        (table("hours,failures", (2, 3, 5)), {}, "--failure-counts cumulative"),
        (table("hours,SS,Rejects", (48, 45, 40), (2, 3, 5)), {}, "--working-column 'SS'"),
        (table("hours,a,b", (50, 48, 46), (2, 2, 2)), {}, "--working-column"),
        (
            table("hours,a,b", (50, 44, 41), (2, 3, 5)),
            {},
            "--on-test-column 'a' --failures-column 'b'",
        ),
        (table("hours,SS,Failed", (50, 50, 50), (0, 0, 1)), {}, "--status-column 'Failed'"),
        (table("hours,N,Failed", (50, 49, 49), (1, 0, 1)), {}, "--on-test-column 'N'"),
        (table("hours,a,b", (50, 50, 50), (0, 0, 0)), {}, "--on-test-column 'a'"),
        (table("hours,SS,Rejects", (50, 48, 45), (2, "3*", 5)), {}, "--failures-column 'Rejects'"),
        (table("hours,a", (76, 74, 70)), {}, "units still working"),
        ("hours,a,b\n1000,77,2", {}, "--on-test-column 'a'"),
        (table("hours,Result", ("0/77", "1/77", "3/76")), {}, "split it into two columns"),
        (table("hours,SS,Rejects", (50, 48, 45), (2, 3, 5)), {"units": 60}, "account for 50 units"),
        (table("hours,SS,Rejects", (50, 48, 45), (2, 3, 5), times=(0, 1, 2)), {}, "positive"),
        (table("hours,a", (5, 4, 3)), {"on_test_column": "a"}, "--failures-column"),
        (
            table("hours,a,b", (5, 4, 3), (1, 1, 1)),
            {"count_column": "a", "failures_column": "b"},
            "--count-column",
        ),
        ("time\n1", {"failure_counts": "total"}, "'new' or 'cumulative'"),
        ("time\n1", {"inspected": True, "exact_times": True}, "not both"),
    ],
)
def test_what_does_not_add_up_or_could_be_read_in_two_ways(text, options, words):
    assert words in refusal(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        "time,status,at risk\n3,1,6\n5,0,5\n8,1,4\n9,1,3\n11,0,2\n14,1,1",
        "time,status,oven\n3,1,125\n5,0,125\n8,1,125\n9,1,125",
        "time,status,count\n3,1,2\n5,1,1\n8,0,1",
        "time,count,temperature\n3,1,85\n5,2,85\n8,1,85",
    ],
)
def test_lists_of_units_are_not_read_outs(text):
    data = read(text)
    assert (data.lower, data.notes, len(data.time)) == (None, (), text.count("\n"))
