"""A file with no telling name loads only as a kind that is beyond doubt."""

import pytest

import surveillance
from tests.support.scheduler import Site

AT = "2025-01-02T10:00:00"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("symbol,price,size,side,status", "A1,10,5,B,Done"),
        ("symbol,price,size,level", "A1,10,5,1"),
        ("symbol,price,size,trade_id,bid_px_00", "A1,10,5,T1,9"),
        ("underlying,bid,ask,dealer", "AAA,1,2,MM"),
        ("contract,rfq_id,bid,ask", "A1,R1,1,2"),
    ],
)
def test_columns_that_another_kind_of_file_would_have_need_a_kind(store, write, header, row):
    with pytest.raises(surveillance.LoadError, match="--kind"):
        surveillance.load(write("export.csv", f"ts,{header}\n{AT},{row}\n"), store=store)


def test_the_inbox_does_not_take_a_bare_price_and_size_for_trades(tmp_path):
    site = Site(tmp_path, ["2025-01-02"])
    site.drop("export.csv", f"ts,symbol,price,size\n{AT},A1,10,5\n")
    site.at("2025-01-02T11:00")
    (reason,) = (site.store / "refused").glob("*/REASON.txt")
    assert "start the file's name with its kind" in reason.read_text()
