"""Text tables as database clients print them."""

import pytest

import surveillance
from tests.support.loaded import rows

AT = "2025-01-02 10:00:00"
SQLCMD = f"ts,underlying,bid,ask\r\n--,----------,---,---\r\n{AT},AAA,1,2\r\n\r\n(1 rows affected)\r\n"
PSQL = f"  ts  | underlying | bid | ask \n------+------------+-----+-----\n {AT} | AAA   |   1 |   2\n(1 row)\n\n"
ALIGNED = (
    "ts                  underlying bid  ask\n"
    "------------------- ---------- ---- ----\n"
    "2025-01-02 10:00:00 AAA           1    2\n\n1 row selected.\n"
)
MYSQL = (
    f"| ts | underlying | bid | ask |\n+--+--+--+--+\n| {AT} | AAA | 1 | 2 |\n+--+--+--+--+\n1 row in set (0.01 sec)\n"
)


@pytest.mark.parametrize("content", [SQLCMD, PSQL, ALIGNED, MYSQL], ids=["sqlcmd", "psql", "aligned", "mysql"])
def test_a_rule_and_a_right_count_are_passed_over(store, write, content):
    surveillance.load(write("primary_quotes.txt", content), store=store)
    assert rows(store, "underlying, bid, ask, source_line", "primary_quotes") == [("AAA", 1, 2, 3)]


def test_a_wrong_count_is_refused(store, write):
    with pytest.raises(surveillance.LoadError, match="line 5: this line counts 2 rows, but there are 1"):
        surveillance.load(write("primary_quotes.txt", SQLCMD.replace("(1", "(2")), store=store)


def test_a_value_wider_than_its_rule_is_refused(store, write):
    with pytest.raises(surveillance.LoadError, match="line 3: its values do not line up"):
        surveillance.load(write("primary_quotes.txt", ALIGNED.replace("    2", "    2.5")), store=store)


def test_a_file_with_no_header_is_refused_until_its_columns_are_named(store, write):
    path = write("primary_quotes.csv", f"{AT},AAA,x,1,2\n")
    with pytest.raises(surveillance.LoadError, match=r"no column names.*--columns"):
        surveillance.load(path, store=store)
    with pytest.raises(surveillance.LoadError, match="gives 2 names, but the row has 5"):
        surveillance.load(path, store=store, columns=["ts", "bid"])
    surveillance.load(path, store=store, columns=["ts", "underlying", "", "bid", "ask"])
    assert rows(store, "underlying, bid, ask, source_line", "primary_quotes") == [("AAA", 1, 2, 1)]
