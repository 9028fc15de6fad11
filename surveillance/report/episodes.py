"""Episodes and matters for staff, each with the rows that show it."""

from collections.abc import Sequence

from surveillance.obligations.findings import Episode, ObligationFindings
from surveillance.report.context import ReportContext
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import clock, duration, exact_seconds, long_date, price, side
from surveillance.wording.vocabulary import CAUSES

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
                long_date(each.date),
                f"{clock(each.start_ns, context.zone)} to {clock(each.end_ns, context.zone)}",
                link=context.episode_link(found.market_maker, each.contract, each.date, each.start_ns, each.end_ns),
            ),
            Cell(
                each.contract,
                f"Request {each.rfq_id}: {context.source(each.rfq_load, each.rfq_line)}" if each.rfq_id else "",
            ),
            Cell(CAUSES[each.cause], _extent(each)),
            _quote(context, each),
            obligation.benchmark_cell(context, each),
        )
        for each in episodes
    ]
    return Table(columns, rows, f"{sheet}, {obligation.title}" if sheet else "")


def matters_section(context: ReportContext, found: ObligationFindings) -> Section:
    blocks: list[Block] = [Paragraph("These change no verdict." if found.matters else "There are none.", "note")]
    for matter in found.matters:
        blocks.append(Paragraph(context.obligation(found).matter_sentence(context, matter)))
        if matter.examples and not set(matter.examples) <= set(found.worst):
            blocks.append(episode_table(context, found, matter.examples, "Matters"))
    return Section("Matters for staff", blocks)


def _extent(episode: Episode) -> str:
    if episode.rfq_id is None:
        return duration(episode.end_ns - episode.start_ns)
    return "" if episode.late_ns is None else f"Compliant after {exact_seconds(episode.late_ns)}"


def _quote(context: ReportContext, episode: Episode) -> Cell:
    if episode.quote_load is None:
        return Cell("None yet that day")
    sides = f"{side(episode.bid, episode.bid_size)} / {side(episode.ask, episode.ask_size)}"
    if not ((episode.bid and episode.bid_size) or (episode.ask and episode.ask_size)):
        sides = "Withdrawn"
    elif episode.valid_until_ns is not None and episode.valid_until_ns <= episode.shown_at_ns:
        sides += ", expired"
    elif episode.cause in ("too_wide", "compliant") and episode.bid and episode.ask:
        sides += f", spread {price(episode.ask - episode.bid)}"
    return Cell(sides, context.source(episode.quote_load, episode.quote_line))
