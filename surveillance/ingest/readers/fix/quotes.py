"""Quotes and MassQuotes, in bulk. Only those next to some other change are played through the book one by one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.changes import Labels, PlacedChange, Removal, Selection, contract_of
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import NO_CONTRACT, NOT_FUTURES, Names
from surveillance.ingest.readers.fix.quote_book import Quote, QuoteBook, QuoteSide
from surveillance.ingest.readers.fix.tags import EXPOSURE_NS, IS_MESSAGE, QUOTES, TYPE, count_by_log, is_one_of

ROWS = pl.Schema(
    {"position": pl.Int64, "log": pl.String, "line": pl.Int64, "ts": pl.Int64}
    | dict.fromkeys(["market_maker", "contract", "bid", "bid_size", "ask", "ask_size"], pl.String)
    | {"valid_until": pl.Int64, "account": pl.String}
)
_KEY = ("session", "market_maker", "contract")
_TAKEN_AS_FIRM = "Quotes with no tag 537 were taken as firm. FIX 4.4 makes them indicative, but venues omit the tag."
_NO_UNIT = "tag 1916 gives a unit for tag 1629 that is not a fixed length of time."
_ZERO = r"^[0.]*$"


class StoredQuote(NamedTuple):
    position: int
    quote: Quote


def quote_entries(frame: pl.DataFrame, names: Names, notes: Notes) -> pl.DataFrame:
    """A row for each firm quote in a future. One that cannot be read has a `fault`."""
    is_restated = (
        (TYPE == "AI")
        & is_one_of("quote_status", "0", "16")
        & pl.col("answers_type").is_null()
        & pl.col("status_request_id").is_null()
        & pl.all_horizontal(pl.col("bid", "bid_size", "ask", "ask_size").is_not_null())
    )
    entries = frame.filter(
        (TYPE == "S") | ((TYPE == "i") & ~IS_MESSAGE & pl.col("entry_id").is_not_null()) | is_restated
    )
    left_out = {
        "Indicative quotes, which do not count": is_one_of("quote_type", "0"),
        "Quotes that the venue passed on, counted once": pl.col("is_from_venue")
        & (TYPE != "AI")
        & names.sides.venue_relays_quotes,
        NOT_FUTURES: pl.col("is_other"),
    }
    for what, which in left_out.items():
        if entries.select(which.any()).item():
            count_by_log(notes, what, entries.filter(which))
            entries = entries.filter(~which)
    for log in entries["log"].filter(entries["quote_type"].is_null()).unique(maintain_order=True):
        notes.of(log).add(_TAKEN_AS_FIRM)
    entries = entries.with_columns(
        _size("bid"),
        _size("ask"),
        ts=pl.max_horizontal("at", "effective"),
        market_maker=pl.coalesce(names.stated_firms(), "session"),
        valid_until=pl.min_horizontal(
            pl.coalesce("valid_until", "set_valid_until"), pl.max_horizontal("at", "effective") + EXPOSURE_NS
        ),
    )
    faults = [pl.when(pl.col("contract").is_null()).then(pl.lit(NO_CONTRACT))]
    if entries["exposure"].count():
        faults.append(pl.when(pl.col("exposure") > 0, EXPOSURE_NS.is_null()).then(pl.lit(_NO_UNIT)))
    for side in ("bid", "ask"):
        if entries[f"{side}_size"].has_nulls():
            cause = (
                f"the {side} has a price but no size. If sizes are never sent, use {option('set', f'{side}_size=N')}."
            )
            lacks_size = pl.col(f"{side}_size").is_null() & ~pl.col(side).str.contains(_ZERO)
            faults.append(pl.when(lacks_size).then(pl.lit(cause)))
    return entries.with_columns(fault=pl.coalesce(faults))


def made_indicative(frame: pl.DataFrame, names: Names) -> Iterator[PlacedChange]:
    """An indicative quote replaces a firm one that has its QuoteID. Any other firm one it may or may not replace."""
    is_indicative = is_one_of("quote_type", "0")
    if not frame.select(is_indicative.any()).item():
        return
    sent = frame.filter(TYPE.is_in(QUOTES), ~pl.col("is_from_venue"), ~pl.col("is_other")).drop_nulls("contract")
    sent = sent.with_columns(market_maker=pl.coalesce(names.stated_firms(), "session"))
    first = sent.filter(is_indicative & ~is_indicative.shift(fill_value=False).over(_KEY))
    for row in first.iter_rows(named=True):
        whose = Selection(row["session"], row["market_maker"], row["contract"])
        removals = [Removal(row["at"], "quotes", whose, is_certain=False)]
        if row["quote_id"]:
            removals.insert(0, Removal(row["at"], "quotes", replace(whose, identifiers=(row["quote_id"],))))
        yield from (PlacedChange(row["position"], each, Place(row["log"], row["line"])) for each in removals)


def play(
    entries: pl.DataFrame,
    changes: Sequence[PlacedChange],
    stored: Sequence[StoredQuote],
    book: QuoteBook,
    late: pl.Series,
) -> tuple[pl.DataFrame, set[int]]:
    """The rows of `quotes`, and the positions of the changes that were about some quote.

    `late` has the positions of the messages that take effect after some that follow them.
    """
    is_played = _worth_playing(entries, changes, stored, book)
    # Stored quotes, and changes, go before the message at their position.
    steps: list[tuple[int, int, StoredQuote | PlacedChange | list[dict[str, Any]]]] = [
        *((each.position, 0, each) for each in stored),
        *((each.position, 1, each) for each in changes),
        *((rows[0]["position"], 2, rows) for rows in _by_message_and_contract(entries.filter(is_played))),
    ]
    about_quotes = set()
    for position, _, step in sorted(steps, key=lambda step: step[:2]):
        if isinstance(step, StoredQuote):
            book.put(step.quote)
        elif isinstance(step, PlacedChange):
            if book.apply(step):
                about_quotes.add(position)
        else:
            book.enter(position, [_quote(row) for row in step])
    account = pl.when(pl.col("session") != pl.col("market_maker"), pl.col("session") != "").then("session")
    played = pl.DataFrame([_row(position, quote) for position, quote in book.rows], ROWS, orient="row")
    book.rows.clear()
    in_bulk = entries.with_columns(account=account).select(ROWS.names()).filter(~is_played)
    rows = pl.concat([played, in_bulk]).sort("position", maintain_order=True)
    if len(late):
        # What the session sent later stands, so a message that took effect late reaches only up to that.
        next_ts = pl.col("ts").cum_min(reverse=True).over("market_maker", "account", "contract")
        rows = rows.with_columns(ts=pl.when(pl.col("position").is_in(late.implode())).then(next_ts).otherwise("ts"))
    if not rows["ts"].is_sorted():
        # The two sides' clocks differ, but a row must not take effect before the one that it follows.
        rows = rows.with_columns(pl.col("ts").cum_max().over("market_maker", "account", "contract"))
    return rows, about_quotes


def _size(side: str) -> pl.Expr:
    return pl.coalesce(f"{side}_size", pl.when(pl.col(side).is_not_null()).then(f"default_{side}_size"))


def _worth_playing(
    entries: pl.DataFrame, changes: Sequence[PlacedChange], stored: Sequence[StoredQuote], book: QuoteBook
) -> pl.Series:
    """A whole quote needs nothing from the book, and the book needs only the first and last between two changes."""
    needs_book = pl.lit(False)
    for side in ("bid", "ask"):
        if entries[side].has_nulls():
            needs_book |= pl.col(side).is_null() & ~pl.col(f"{side}_size").str.contains(_ZERO).fill_null(False)
    if withdrawing := [name for name in book.names.sides.by_name if book.absent_side(name) == "withdrawn"]:
        needs_book &= ~pl.col("session").is_in(withdrawing)
    layered = book.layered_contracts | {each.quote.labels.contract for each in stored if each.quote.level}
    if (entries["entry"] > 1).any():
        layered |= set(entries.filter(pl.struct("message", "contract").is_duplicated())["contract"])
    entries = entries.select("position", *_KEY, needs_book=needs_book | pl.col("contract").is_in(layered))
    breaks = pl.concat(
        [
            pl.DataFrame(
                [(each.position, contract_of(each.change)) for each in changes]
                + [(each.position, each.quote.labels.contract) for each in stored],
                {"position": pl.Int64, "contract": pl.String},
                orient="row",
            ),
            entries.filter("needs_book").select("position", "contract"),
        ]
    ).sort("position")
    everywhere = breaks.filter(pl.col("contract").is_null())["position"].to_numpy()
    spell = pl.Series(np.searchsorted(everywhere, entries["position"].to_numpy(), "right"))
    if len(everywhere) < breaks.height:
        counted = breaks.drop_nulls().with_columns(count=pl.int_range(1, pl.len() + 1).over("contract"))
        found = entries.join_asof(counted, on="position", by="contract", check_sortedness=False)
        spell += found["count"].fill_null(0)
    index = pl.col("index")
    ends = entries.with_row_index().group_by(*_KEY, spell.alias("spell")).agg(first=index.min(), last=index.max())
    return entries["needs_book"].clone().scatter(pl.concat([ends["first"], ends["last"]]).unique().sort(), True)


def _by_message_and_contract(entries: pl.DataFrame) -> Iterator[list[dict[str, Any]]]:
    labels = ("quote_id", "quote_message_id", "symbol", "underlying", "set_id", "entry_id", "message")
    rows = entries.select(*(name for name in ROWS if name != "account"), "session", *labels).iter_rows(named=True)
    for _, of_message in groupby(rows, lambda row: row["message"]):
        by_contract: dict[str, list[dict[str, Any]]] = {}
        for row in of_message:
            by_contract.setdefault(row["contract"], []).append(row)
        yield from by_contract.values()


def _quote(row: dict[str, Any]) -> Quote:
    identifiers = tuple(filter(None, (row["quote_id"], row["quote_message_id"])))
    labels = Labels(
        session=row["session"],
        firm=row["market_maker"] or "",
        contract=row["contract"],
        identifiers=identifiers,
        symbol=row["symbol"],
        underlying=row["underlying"],
        set_id=row["set_id"],
        entry_id=row["entry_id"],
    )
    bid, ask = QuoteSide(row["bid"], row["bid_size"]), QuoteSide(row["ask"], row["ask_size"])
    return Quote(row["ts"], labels, bid, ask, row["valid_until"], place=Place(row["log"], row["line"]))


def _row(position: int, quote: Quote) -> tuple[object, ...]:
    assert quote.place
    names = quote.labels.firm, quote.labels.contract
    return position, *quote.place, quote.at_ns, *names, *quote.bid, *quote.ask, quote.valid_until, quote.account
