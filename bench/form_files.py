"""Writes a day of the synthetic quotes again, in the other forms that exchanges send."""

from datetime import date
from pathlib import Path

import polars as pl


def write_other_forms(folder: Path, day: date) -> None:
    """The day's quotes again in six other forms, all with the same figures."""
    forms = folder / "forms"
    forms.mkdir(exist_ok=True)
    quotes = pl.read_csv(folder / "input" / f"quotes_{day}.csv", infer_schema=False)
    quotes.write_ndjson(forms / f"quotes_{day}.jsonl")
    typed = quotes.with_columns(
        pl.col("ts").str.to_datetime("%Y-%m-%dT%H:%M:%S%.fZ", time_unit="ns", time_zone="UTC"),
        pl.col("bid", "ask").cast(pl.Decimal(18, 2)),
        pl.col("bid_size", "ask_size").cast(pl.Int32),
    )
    typed.write_parquet(forms / f"quotes_{day}.parquet")
    quotes.with_columns(typed["ts"].to_physical()).write_csv(forms / f"quotes_epoch_{day}.csv")
    quotes = quotes.with_row_index("number", 1)
    write_fix_quotes(forms / f"quotes_{day}.log", quotes)
    orders = as_orders(quotes, day)
    orders.write_csv(forms / f"orders_{day}.csv")
    write_execution_reports(forms / f"orders_{day}.log", orders)


def as_orders(quotes: pl.DataFrame, day: date) -> pl.DataFrame:
    """Each live quote is two new orders, which the firm's next quote in that contract cancels."""
    following = pl.col("ts", "number").shift(-1).over("market_maker", "contract").name.prefix("next_")
    live = quotes.with_columns(following).filter(pl.col("bid_size") != "0")
    rows = pl.concat(
        live.select(
            number=number,
            ts=ts,
            market_maker="market_maker",
            contract="contract",
            order_id=pl.format(f"{day:%m%d}{side[0]}{{}}", "number"),
            side=pl.lit(side),
            price=price,
            quantity=f"{price}_size",
            status=pl.lit(status),
        )
        for status, number, ts in (("cancelled", "next_number", "next_ts"), ("new", "number", "ts"))
        for side, price in (("buy", "bid"), ("sell", "ask"))
    )
    return rows.drop_nulls().sort("number", maintain_order=True).drop("number")


def write_fix_quotes(path: Path, quotes: pl.DataFrame) -> None:
    body = pl.format(
        "117=Q{}|537=1|55={}|132={}|133={}|134={}|135={}", "number", "contract", "bid", "ask", "bid_size", "ask_size"
    )
    write_fix(path, quotes, "S", pl.format("49={}|56=EXCH", "market_maker"), body)


def write_execution_reports(path: Path, orders: pl.DataFrame) -> None:
    is_new = pl.col("status") == "new"
    state = pl.when(is_new).then(0).otherwise(4)
    side = pl.when(pl.col("side") == "buy").then(1).otherwise(2)
    left = pl.when(is_new).then("quantity").otherwise(pl.lit("0"))
    event = pl.format("37={}|17={}x{}|150={}|39={}|", "order_id", "order_id", state, state, state)
    order = pl.format("55={}|54={}|38={}|40=2|44={}|151={}|14=0|6=0", "contract", side, "quantity", "price", left)
    write_fix(path, orders, "8", pl.format("49=EXCH|56={}", "market_maker"), event + order)


def write_fix(path: Path, rows: pl.DataFrame, message_type: str, parties: pl.Expr, body: pl.Expr) -> None:
    sequence = pl.int_range(1, pl.len() + 1).over("market_maker")
    sent = pl.col("ts").str.replace_all("[-Z]", "").str.replace("T", "-")
    text = pl.format("35={}|{}|34={}|52={}|{}|", pl.lit(message_type), parties, sequence, sent, body)
    lines = rows.select(pl.format("8=FIX.4.4|9={}|{}10=000|", text.str.len_bytes(), text))
    lines.write_csv(path, include_header=False, quote_style="never")
