"""Reads logs into the several kinds that they hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.lines import Block
from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix import fills, quotes
from surveillance.ingest.readers.fix.messages import FixError, Message, check_count, messages, split, to_instant
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.trades import Trades
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import Scope, StoreLookup
from surveillance.ingest.tables import Row, Table, faulty_row, table_of
from surveillance.units import iso_instant

_REQUEST_COLUMNS = ["ts", "rfq_id", "contract", "requester"]
_ROWS_IN_A_TABLE = 100_000
_STARTS = {"2": "halt", "23": "fast_market"}
_RESUMES = ("3", "17")


@dataclass(frozen=True)
class _Status:
    at_ns: int
    symbol: str
    message: Message


class Logs:
    """The logs of one load. A zip may hold several, and a trade or halt in one may go on in the next."""

    def __init__(self, options: ReadOptions, lookup: StoreLookup, notes: Notes) -> None:
        self._notes, self._names, self._periods = notes, Names(options, lookup), Conditions(lookup, notes)
        self._quoted, self._filled = quotes.Quotes(self._names, notes), fills.Fills(self._names, notes, Trades(lookup))
        self._statuses: list[_Status] = []
        self._last: Source | None = None

    def read(self, source: Source, blocks: Iterator[Block]) -> Iterator[Table]:
        self._last, quoted = source, self._quoted
        quote_rows: list[Row] = []
        requests: list[Row] = []
        handlers: dict[str, Callable[[Message], None]] = {
            **dict.fromkeys(("S", "i"), quoted.quote),
            **dict.fromkeys(("b", "AI", "3", "j"), quoted.reply),
            "Z": quoted.cancel,
            "8": lambda message: self._filled.report(source.label, message),
            "R": lambda message: requests.extend(_requests(message, self._names)),
            "f": self._keep_status,
        }
        for message in messages(blocks, self._notes):
            try:
                if message.fault:
                    raise FixError(message.fault)
                if message.type in handlers:
                    handlers[message.type](message)
                else:
                    self._notes.count(f"Messages of type {message.type[:2]}, passed over")
            except FixError as error:
                quote_rows.append(faulty_row(message.line, quotes.COLUMNS, str(error)))
            quote_rows += quoted.release()
            if len(quote_rows) >= _ROWS_IN_A_TABLE:
                yield table_of(source.label, "quotes", quotes.COLUMNS, quote_rows)
                quote_rows = []
        yield table_of(source.label, "quotes", quotes.COLUMNS, [*quote_rows, *quoted.release(everything=True)])
        yield table_of(source.label, "rfqs", _REQUEST_COLUMNS, requests)

    def finish(self) -> Iterator[Table]:
        if self._last:
            yield from self._filled.tables()
            # Sessions' logs overlap in time, and a zip's may come in any order.
            for status in sorted(self._statuses, key=lambda status: status.at_ns):
                _status(status.at_ns, status.symbol, status.message, self._names, self._periods)
            yield self._periods.table(self._last)

    def _keep_status(self, message: Message) -> None:
        at_ns = to_instant(message.tags.get("60") or message.sent)
        self._statuses.append(_Status(at_ns, self._names.contract(message.tags), message))


def _requests(message: Message, names: Names) -> list[Row]:
    head, entries = split(message.fields, "55")
    check_count(head if entries else [], "146", entries)
    # An option that names the dealer says nothing of who asked.
    requester = replace(names, options=ReadOptions()).sender(message)
    requester = message.party("13", "3") or requester
    return [
        Row(
            message.line,
            [
                iso_instant(to_instant(tags.get("60") or message.sent), "UTC"),
                tags.get("131"),
                names.contract(tags),
                requester,
            ],
        )
        for tags in (dict(head + entry) for entry in entries or [[]])
    ]


def _status(at_ns: int, symbol: str, message: Message, names: Names, conditions: Conditions) -> None:
    status, under_way = message.tags.get("326"), conditions.under_way.get(symbol)
    ends = ("halt", "fast_market") if status in _RESUMES else ("fast_market",) if status else ()
    if status in _STARTS:
        conditions.note_late_end(symbol, at_ns, set(_STARTS.values()) - {_STARTS[status]})
        scope = names.lookup.scope(symbol)
        if scope.product is None and symbol not in {
            product.underlying for product in names.lookup.reference.products.values()
        }:
            scope = Scope(product=symbol)
            conditions.notes.add(
                f"The status of '{symbol}' covers nothing, as no such contract or product was loaded before this log."
            )
        conditions.begin(
            symbol,
            ConditionStart(at_ns, message.line, _STARTS[status], scope, message.tags.get("49"), f"Status of {symbol}."),
        )
    elif under_way and under_way.kind in ends:
        conditions.end(symbol, at_ns)
    elif not conditions.note_late_end(symbol, at_ns, ends):
        conditions.notes.count("Statuses that neither start nor end a halt or fast market")
