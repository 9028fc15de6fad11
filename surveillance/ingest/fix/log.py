"""Reads one log into the several kinds that it holds."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from surveillance.ingest.fix import fills, quotes
from surveillance.ingest.fix.messages import FixError, Message, check_count, messages, split, to_instant
from surveillance.ingest.fix.names import Names
from surveillance.ingest.known import Known
from surveillance.ingest.lines import Block
from surveillance.ingest.periods import Began, Periods
from surveillance.ingest.problems import Notes
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Row, Table, table_of
from surveillance.rulebook.reading import Reading
from surveillance.units import iso_instant

_REQUEST_COLUMNS = ["ts", "rfq_id", "contract", "requester"]
_ROWS_IN_A_TABLE = 100_000
_STARTS = {"2": "halt", "23": "fast_market"}
_RESUMES = ("3", "17")


def read_fix(source: Source, blocks: Iterator[Block], reading: Reading, known: Known, notes: Notes) -> Iterator[Table]:
    names, periods = Names(reading, known), Periods(known.date_line, notes)
    quoted, filled = quotes.Quotes(names, notes), fills.Fills(names, notes)
    quote_rows: list[Row] = []
    requests: list[Row] = []
    handlers: dict[str, Callable[[Message], None]] = {
        **dict.fromkeys(("S", "i"), quoted.quote),
        **dict.fromkeys(("b", "AI", "3", "j"), quoted.reply),
        "Z": quoted.cancel,
        "8": filled.report,
        "R": lambda message: requests.extend(_requests(message, names)),
        "f": lambda message: _status(message, names, periods),
    }
    for message in messages(blocks, notes):
        try:
            if message.fault:
                raise FixError(message.fault)
            if message.type in handlers:
                handlers[message.type](message)
            else:
                notes.count(f"Messages of type {message.type[:2]}, passed over")
        except FixError as error:
            quote_rows.append((message.line, [None] * len(quotes.COLUMNS), str(error)))
        quote_rows += quoted.release()
        if len(quote_rows) >= _ROWS_IN_A_TABLE:
            yield table_of(source.label, "quotes", quotes.COLUMNS, quote_rows)
            quote_rows = []
    yield table_of(source.label, "quotes", quotes.COLUMNS, [*quote_rows, *quoted.release(everything=True)])
    yield table_of(source.label, "rfqs", _REQUEST_COLUMNS, requests)
    yield table_of(source.label, "trades", fills.COLUMNS, list(filled.rows()))
    yield periods.table(source)


def _requests(message: Message, names: Names) -> list[Row]:
    head, entries = split(message.fields, "55")
    check_count(head if entries else [], "146", entries)
    # An option that names the dealer says nothing of who asked.
    requester = replace(names, reading=Reading()).sender(message)
    requester = message.party("13", "3") or requester
    return [
        (
            message.line,
            [
                iso_instant(to_instant(tags.get("60") or message.sent), "UTC"),
                tags.get("131"),
                names.contract(tags),
                requester,
            ],
            None,
        )
        for tags in (dict(head + entry) for entry in entries or [[]])
    ]


def _status(message: Message, names: Names, periods: Periods) -> None:
    status, symbol = message.tags.get("326"), names.contract(message.tags)
    at_ns, under_way = to_instant(message.tags.get("60") or message.sent), periods.under_way.get(symbol)
    if status in _STARTS:
        scope = names.known.scope(symbol)
        if scope[0] is None and symbol not in {
            product.underlying for product in names.known.reference.products.values()
        }:
            scope = symbol, None
            periods.notes.add(
                f"The status of '{symbol}' covers nothing, as no such contract or product was loaded before this log."
            )
        periods.begin(
            symbol, Began(at_ns, message.line, _STARTS[status], scope, message.tags.get("49"), f"Status of {symbol}.")
        )
    elif under_way and status and (status in _RESUMES or under_way.kind == "fast_market"):
        periods.end(symbol, at_ns)
    else:
        periods.notes.count("Statuses that neither start nor end a halt or fast market")
