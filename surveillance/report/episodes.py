"""Episodes and matters for staff, each with the rows that show it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from surveillance.obligations.findings import Episode, ObligationFindings
from surveillance.report.book import origin
from surveillance.report.context import ReportContext
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import (
    calendar_date,
    clock,
    clock_after,
    duration,
    exact_seconds,
    from_to,
    instant,
    listing,
    long_date,
    price,
    side,
)
from surveillance.wording.vocabulary import CAUSES, result

WHERE_ALL = "'surveillance episodes' exports them all, and 'surveillance explain' shows the arithmetic at any instant."


def episodes_section(context: ReportContext, found: ObligationFindings, where_all: str) -> Section:
    if not found.worst:
        return Section("Worst episodes", [Paragraph("There were none.")])
    caption = Paragraph(f"{context.obligation(found).episodes_caption} {where_all}")
    return Section("Worst episodes", [caption, episode_table(context, found, found.worst, "Worst episodes")])


def episode_table(
    context: ReportContext, found: ObligationFindings, episodes: Sequence[Episode], sheet: str = ""
) -> Table:
    obligation = context.obligation(found)
    columns = [
        Column("When", 5),
        Column("Contract", 5 if any(each.rfq_id for each in episodes) else 3),
        Column("Cause", 3),
        Column("Its quote", 6),
        Column(obligation.benchmark, 6),
    ]
    rows = [
        row(
            Cell(
                long_date(calendar_date(each.start_ns, context.zone)),
                f"{clock(each.start_ns, context.zone)} to {clock_after(each.start_ns, each.end_ns, context.zone)}"
                f"{_trading_day(context, each)}",
                link=context.episode_link(found.market_maker, each.contract, each.date, each.start_ns, each.end_ns),
            ),
            Cell(
                each.contract,
                f"Request {each.rfq_id}: {context.source(each.rfq_load, each.rfq_line)}" if each.rfq_id else "",
            ),
            Cell(cause_of(each), _extent(each)),
            _quote(context, found.market_maker, each),
            obligation.benchmark_cell(context, each),
        )
        for each in episodes
    ]
    return Table(columns, rows, f"{sheet}, {obligation.title}" if sheet else "")


def episode_caption(context: ReportContext, episode: Episode) -> str:
    start, end, zone = episode.start_ns, episode.end_ns, context.zone
    place = f"{episode.contract}{_trading_day(context, episode)}."
    if not episode.rfq_id:
        return f"{place} {CAUSES[episode.cause]} from {from_to(start, end, zone)}."
    late = "" if episode.late_ns is None else f" A compliant quote came after {exact_seconds(episode.late_ns)}."
    return (
        f"{place} Request {episode.rfq_id} ({context.source(episode.rfq_load, episode.rfq_line)}) was made at"
        f" {instant(start, zone)}, and had no compliant answer by {clock_after(start, end, zone)}"
        f" ({CAUSES[episode.cause].lower()}).{late}"
    )


def _trading_day(context: ReportContext, episode: Episode) -> str:
    """Named only where it is not the date on which the episode began."""
    is_same = calendar_date(episode.start_ns, context.zone) == episode.date
    return "" if is_same else f", in the trading day of {long_date(episode.date)}"


def matters_section(context: ReportContext, found: ObligationFindings) -> Section:
    def shown(bearing: bool) -> Iterator[Block]:
        for matter in found.matters:
            if matter.bears_on_verdict == bearing:
                yield Paragraph(context.obligation(found).matter_sentence(context, matter))
                if matter.examples and not set(matter.examples) <= set(found.worst):
                    yield episode_table(context, found, matter.examples, "Matters")

    blocks: list[Block] = []
    if bearing := list(shown(True)):
        blocks += [Paragraph("These bear on the verdict.", "note"), *bearing]
    if others := [*shown(False), *map(Paragraph, other_settings_sentences(found))]:
        blocks += [Paragraph("These are not grounds of the verdict.", "note"), *others]
    return Section("Matters for staff", blocks or [Paragraph("There are none.", "note")])


def other_settings_sentences(found: ObligationFindings) -> list[str]:
    sentences = []
    for setting, others in groupby(found.under_other_settings, lambda each: each.setting):
        verdicts = [f"{result(each.verdict).text.lower()} under {each.value}" for each in others]
        sentences.append(f"With another value of {setting}, the verdict would be {listing(verdicts)}.")
    return sentences


def cause_of(episode: Episode) -> str:
    """A request that was answered late is not called one that met no quote."""
    is_late = episode.late_ns is not None and episode.cause != "too_wide"
    return "Late" if is_late else CAUSES[episode.cause]


def _extent(episode: Episode) -> str:
    if episode.rfq_id is None:
        return duration(episode.end_ns - episode.start_ns)
    return "" if episode.late_ns is None else f"Compliant after {exact_seconds(episode.late_ns)}"


def _quote(context: ReportContext, market_maker: str, episode: Episode) -> Cell:
    if episode.quote_load is None:
        return Cell("None yet that day")
    sides = f"{side(episode.bid, episode.bid_size)} / {side(episode.ask, episode.ask_size)}"
    has_expired = episode.valid_until_ns is not None and episode.valid_until_ns <= episode.shown_at_ns
    if not ((episode.bid and episode.bid_size) or (episode.ask and episode.ask_size)):
        sides = "Withdrawn"
    elif has_expired and not (episode.bid_load or episode.ask_load):
        sides = f"Expired: {sides}"
    elif (bid := episode.pair_bid) and (ask := episode.pair_ask) and (bid, ask) != (episode.bid, episode.ask):
        at_size = f"{price(bid)} / {price(ask)} at the size required, spread {price(ask - bid)}"
        return Cell(at_size, f"Its best prices were {sides}. {_rows_behind(context, market_maker, episode)}")
    elif episode.cause in ("too_wide", "compliant") and episode.bid and episode.ask:
        sides += f", spread {price(episode.ask - episode.bid)}"
    return Cell(sides, _rows_behind(context, market_maker, episode))


def _rows_behind(context: ReportContext, market_maker: str, episode: Episode) -> str:
    latest = context.source(episode.quote_load, episode.quote_line)
    behind = {
        "Bid": (
            context.source(episode.bid_load, episode.bid_line),
            origin(market_maker, episode.bid_name, episode.bid_account, episode.bid_order_id),
        ),
        "Offer": (
            context.source(episode.ask_load, episode.ask_line),
            origin(market_maker, episode.ask_name, episode.ask_account, episode.ask_order_id),
        ),
    }
    if not episode.quote_order_id and all(source in ("", latest) and not whose for source, whose in behind.values()):
        return latest
    lines = [f"{label}: {whose or 'its quote'} ({source})." for label, (source, whose) in behind.items() if source]
    if all(source != latest for source, _ in behind.values()):
        lines.append(
            f"Latest row: {f'order {episode.quote_order_id}' if episode.quote_order_id else 'a quote'} ({latest})."
        )
    return " ".join(lines)
