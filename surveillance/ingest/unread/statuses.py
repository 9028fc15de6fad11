"""A status or action in a kind that has no such column. Words of certain meaning are applied."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.parsing.synonyms import key, words_of
from surveillance.ingest.parsing.values import NO, YES
from surveillance.ingest.parsing.words import usual_meaning
from surveillance.ingest.unread.column import Sign, UnreadColumn
from surveillance.ingest.unread.signs import FREE_TEXT, OF_A_BUST, STATUS
from surveillance.store.kinds import ENDING_STATUSES, LINE, PASSED_OVER_STATUSES

Meaning = Literal["stands", "corrects", "ended", "rejected", "not_firm", "unknown"]

_ENDED = (
    "cancel|cancelled|canceled|cancellation|cxl|cxld|void|voided|bust|busted|broken|delete|deleted|del|remove|removed|withdraw|"
    "withdrawn|withdrawal|pull|pulled|annulled|nullified|reversed|reversal|expire|expired|purge|purged|revoked|rescinded|"
    "terminated|mistrade"
)
_WORDS: dict[Meaning, str] = {
    "ended": _ENDED,
    "rejected": "reject|rejected|refused",
    "not_firm": "indicative|nonfirm|notfirm|nontradeable|inactive|suspended|invalid|erroneous|failed",
    "corrects": "correct|corrected|correction|amend|amended|amendment|modify|modified|"
    "replace|replaced|change|changed|update|updated",
    "stands": "new|add|added|insert|open|active|live|working|accepted|ok|valid|firm|tradeable|tradable|done|filled|"
    "fill|partial|partially|executed|matched|cleared|confirmed|settled|complete|completed|normal|regular|trade|traded|quote|"
    "snapshot|refresh|bid|ask|offer|approved|listed|final|success|registered|original|booked",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split("|")}
_SAYS_SO = (
    r"^(trade|trd|deal|quote|update|md|mdupdate|record|row|exec|rpt|report)?(status|state|stat|sts|action)(code|type)?$"
    r"|(exec|trans)type$|^(tr)?corr$"
)
_OF_WHAT_HAPPENED = r"action|event|type|^op"
_TRUE_IF_IT_STANDS = r"^(is)?(active|valid|live|firm|trade?able)(flag|ind|quote)?$"
_TRUE_IF_VOID = rf"^(is|was)?({_ENDED}|rejected|indicative|inactive|invalid)(flag|ind|indicator)?$"
_TELLS_BY_ITSELF = rf"(?i)^({_ENDED}|rejected|indicative)$"
_MOST_WORDS = 200
_BOOKS = ("quotes", "primary_quotes", "best_quotes")
_SIDES = ("bid", "bid_size", "ask", "ask_size")
_ENDS_IN = {
    "contracts": "last_trade_date",
    "market_makers": "revoked_on",
    "aliases": "last_date",
    "enrolments": "last_date",
}


@dataclass(frozen=True)
class Statuses:
    column: UnreadColumn
    meanings: pl.Series
    is_told: pl.Series
    """Whether the user has said what the row's word means."""

    @classmethod
    def of(cls, column: UnreadColumn) -> Self | None:
        """None unless its name or values suggest a status."""
        if column.batch.kind == "orders" or column.is_named(FREE_TEXT):
            return None
        text, name = column.text, key(column.name)
        is_flag = column.is_named(f"{_TRUE_IF_VOID}|{_TRUE_IF_IT_STANDS}")
        if name == "firm":  # More often a party than a flag.
            is_flag = text.str.to_lowercase().is_in([*YES, *NO]).all()
        if not is_flag and not column.is_named(STATUS) and not text.str.contains(_TELLS_BY_ITSELF).any():
            return None
        words = column.batch.options.words
        told = {key(theirs): ours for each in ("action", "status") for theirs, ours in words.get(each, {}).items()}

        def meaning(word: str) -> Meaning:
            if key(word) in told:
                return _as_told(told[key(word)])
            if is_flag and word.lower() in (*YES, *NO):
                if column.is_named(_TRUE_IF_IT_STANDS):
                    return "stands" if word.lower() in YES else "not_firm"
                return _usual(re.sub(_TRUE_IF_VOID, r"\2", name)) if word.lower() in YES else "stands"
            if column.is_named(f"{OF_A_BUST}|^(tr)?corr$") and word.lower() in (*NO, "00", "-"):
                return "stands"
            return _usual(word)

        distinct = text.drop_nulls().unique(maintain_order=True).head(_MOST_WORDS)
        meanings = text.replace_strict({word: meaning(word) for word in distinct}, default="unknown")
        is_told = text.is_in([word for word in distinct if key(word) in told]).fill_null(False)
        return cls(column, meanings.set(text.is_null(), "stands"), is_told)

    @property
    def _kind(self) -> str:
        return self.column.batch.kind

    def _is(self, *meanings: Meaning) -> pl.Series:
        return self.meanings.is_in(meanings)

    def _is_certain(self) -> pl.Series:
        """In the rows that are void, whether it is certain what follows from that."""
        column, rows = self.column, self.column.batch.rows
        is_named, is_action = column.is_named(f"{_SAYS_SO}|{_TRUE_IF_VOID}"), column.is_named(_OF_WHAT_HAPPENED)
        if is_named and self._kind == "trades" and self._is("ended", "rejected").any():
            return self.is_told | (self._is("ended", "rejected") & self._voids_one_trade(is_action))
        if is_named and self._kind in _BOOKS:
            # A status may be how the quote ended later, and a removal with one side may leave the other.
            is_whole = rows["bid"].is_not_null() & rows["ask"].is_not_null()
            return self.is_told | self._is("rejected") | (self._is("ended") & is_whole & is_action)
        return self.is_told & (self._kind in (*_BOOKS, "trades", "rfqs"))

    def _voids_one_trade(self, is_action: bool) -> pl.Series:
        """A void row is a trade of its own, or follows the one that it busts. An action is always the second."""
        batch, stands, has_id = self.column.batch, pl.col("stands"), pl.col("trade_id").is_not_null()
        day = pl.col("ts").dt.convert_time_zone(batch.lookup.date_line.zone).dt.date()
        trade = ("trade_id", "contract", "day")
        follows_it = has_id & (pl.col(LINE).filter(stands).max().over(trade) < pl.col(LINE)).fill_null(False)
        is_alone = ~stands.any().over("trade_id", "contract", "price", "quantity") & ~(
            has_id & stands.any().over("trade_id", "contract")
        )
        rows = batch.rows.with_columns(stands=self._is("stands", "corrects"), day=day)
        return rows.select(follows_it | (is_alone & pl.lit(not is_action))).to_series()

    def signs(self) -> Iterator[Sign]:
        column, kind, rows = self.column, self._kind, self.column.batch.rows
        bears = pl.repeat(True, rows.height, eager=True)
        if kind in _BOOKS:
            bears = ((rows["bid"] > 0) | (rows["ask"] > 0)).fill_null(False)
        elif kind == "trades":
            bears = ~rows["busted"].fill_null(False)
        elif kind in _ENDS_IN:
            bears = rows[_ENDS_IN[kind]].is_null()
        remedy = f"Keep only the rows that stand, with {option('where', f'{column.name}=VALUE')}."
        if column.batch.layout.kind.is_ticks:
            remedy = (
                f"Say what each word means, as in {option('words', 'status:WORD=new')} for a row that stands, "
                f"{option('words', 'status:WORD=cancelled')} for a withdrawal or a bust, or "
                f"{option('words', 'status:WORD=rejected')} for a row to pass over."
            )
        void = self._is("ended", "rejected", "not_firm") & bears & ~self._is_certain()
        refuses = kind in (*_BOOKS, "trades", "conditions", "registrations")
        yield Sign("seems to say that some rows do not stand.", remedy, void, None, refuses)
        if kind == "trades":
            unmatched = self._is("corrects") & rows["trade_id"].is_null() & column.is_named(_OF_WHAT_HAPPENED)
            seems = "seems to mark corrections, which without a trade_id would count as more trades."
            yield Sign(seems, f"Use {option('map', 'trade_id=YOUR_COLUMN')}.", unmatched, None, refuses=True)
        refuses = kind in (*_BOOKS, "trades") and column.is_named(f"{_SAYS_SO}|{OF_A_BUST}")
        if column.batch.layout.kind.is_ticks or column.is_named("status|state$|action") or kind == "underlying_prices":
            yield Sign("seems to hold a status or an action.", remedy, self._is("unknown") & bears, (), refuses)

    def applied(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, int]]:
        """And how many rows were read in each way."""
        if not self._is("ended", "rejected").any():
            return rows, {}
        certain, lines, name = self._is_certain(), self.column.batch.rows[LINE], self.column.name
        ended, rejected = (lines.filter(certain & self._is(each)) for each in ("ended", "rejected"))
        is_ended, is_rejected = (pl.col(LINE).is_in(each.implode()) for each in (ended, rejected))
        if self._kind == "trades":
            rows = rows.with_columns(busted=pl.when(is_ended).then(True).otherwise("busted"))
        elif self._kind in _BOOKS:
            rows = rows.with_columns(pl.when(~is_ended).then(side).alias(side) for side in _SIDES if side in rows)
        else:
            rows = rows.filter(~is_ended)
        read_as = "busted" if self._kind == "trades" else "withdrawn"
        counts = {
            f"Rows that {name} shows to be {read_as}": len(ended),
            f"Rows that {name} shows to be rejected, passed over": len(rejected),
        }
        return rows.filter(~is_rejected), counts


def _as_told(ours: str) -> Meaning:
    status = usual_meaning("status", ours)
    if status in PASSED_OVER_STATUSES:
        return "rejected"
    return "ended" if status in ENDING_STATUSES and status != "filled" else "stands"


def _usual(phrase: str) -> Meaning:
    """Of a word, or of several such as `Trade Cancel`, if they agree. Who did it, or why, makes no difference."""
    phrase = re.sub(r"(?i)[ _](by|due[ _]to)[ _].*", "", phrase)
    words = [key(phrase)] if key(phrase) in _MEANINGS else words_of(phrase).split("_")
    found: set[Meaning] = {_MEANINGS.get(word, "unknown") for word in words}
    if len(found) > 1:
        found.discard("stands")
    return found.pop() if len(found) == 1 else "unknown"
