"""Episodes and matters for staff, each with the rows that show it."""

from collections.abc import Sequence

from surveillance.obligations.findings import Episode, FirmFindings, Matter
from surveillance.report.context import Context
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import clock, counted, duration, exact_seconds, listing, long_date, price, share_of
from surveillance.wording.vocabulary import CAUSES, VOLUME_BASES


def episodes_section(context: Context, firm: FirmFindings, category: int, where_all: str = "") -> Section:
    what = {
        1: "An episode is an unbroken time, in one contract and on one day, with one cause. The longest",
        2: "An episode is a request that was not answered in time. The quote shown is the nearest it came. The slowest",
        3: "An episode is an unbroken time, in one product and on one day, away from the best market. The longest",
    }[category]
    among = "days" if category == 3 else "products"
    where_all = (
        where_all
        or "'surveillance episodes' exports them all, and 'surveillance explain' shows the arithmetic at any instant."
    )
    if not firm.worst:
        return Section("Worst episodes", [Paragraph("There were none.")])
    explanation = f"{what} are shown, from {among} that fell short first. {where_all}"
    return Section(
        "Worst episodes",
        [Paragraph(explanation), episode_table(context, firm.firm.market_maker, firm.worst, "Worst episodes")],
    )


def episode_table(context: Context, market_maker: str, episodes: Sequence[Episode], sheet: str = "") -> Table:
    category = episodes[0].category
    against = "Best market" if category == 3 else "Primary quote"
    columns = [
        Column("When", 5),
        Column("Contract", 5 if category == 2 else 3),
        Column("Cause", 3),
        Column("Its quote", 6),
        Column(against, 6),
    ]
    rows = [
        row(
            Cell(
                long_date(each.date),
                f"{clock(each.start_ns, context.zone)} to {clock(each.end_ns, context.zone)}",
                link=context.episode_link(market_maker, each.contract, each.date, each.start_ns, each.end_ns),
            ),
            Cell(
                each.contract,
                f"Request {each.rfq_id}: {context.source(each.rfq_load, each.rfq_line)}" if each.rfq_id else "",
            ),
            Cell(CAUSES[each.cause], _extent(each)),
            _quote(context, each),
            _best(each) if category == 3 else _primary(context, each),
        )
        for each in episodes
    ]
    return Table(columns, rows, sheet and f"{sheet}, Category {category}")


def matters_section(context: Context, firm: FirmFindings) -> Section:
    blocks: list[Block] = [Paragraph("These change no verdict." if firm.matters else "There are none.", "note")]
    for matter in firm.matters:
        blocks.append(Paragraph(matter_sentence(context, matter)))
        if matter.examples and not set(matter.examples) <= set(firm.worst):
            blocks.append(episode_table(context, firm.firm.market_maker, matter.examples, "Matters"))
    return Section("Matters for staff", blocks)


def matter_sentence(context: Context, matter: Matter) -> str:
    tally, names, clauses = matter.tally, listing(matter.names, 5), context.rulebook.clauses
    share = share_of(tally)
    match matter.name:
        case "too_wide_quotes":
            return (
                f"Quotes were too wide for {duration(tally.met)} ({share} of obligated time), in {names}. "
                f"The spread limit is a duty of its own ({clauses['category_1_spread']})."
            )
        case "too_wide_responses":
            return (
                f"{counted(tally.met, 'request')} ({share}) met a quote that was too wide, in {names}. "
                f"The spread limit is a duty of its own ({clauses['category_2_spread']})."
            )
        case "products_short":
            return f"{tally.met} of {counted(tally.total, 'designated product')} fell short: {names}."
        case "early_volume":
            small = share_of(tally, context.values("volume_share")[0])
            return (
                f"The qualifying products had {small} of {VOLUME_BASES[context.volume_base]}: too little, once that"
                " test applies."
            )
        case "brief_answers":
            brief = f"{context.values('brief_answer_seconds')[0].normalize():f} s"
            return (
                f"{counted(tally.met, 'answer')} ({share}) stood for under {brief}, in {names}. The rule sets no"
                " resting time."
            )
        case "one_requester":
            return f"{tally.met:,} of its {tally.total:,} requests ({share}) came from one requester, {names}."
        case "alone":
            return (
                f"{duration(tally.met)} of its presence ({share}) was earned where nobody else was quoting, in {names}."
            )


def _extent(episode: Episode) -> str:
    if episode.category != 2:
        return duration(episode.end_ns - episode.start_ns)
    return "" if episode.late_ns is None else f"Compliant after {exact_seconds(episode.late_ns)}"


def _side(micros: int | None, size: int | None = None) -> str:
    return "none" if not micros or size == 0 else price(micros) + (f" ({size:,})" if size else "")


def _quote(context: Context, episode: Episode) -> Cell:
    if episode.quote_load is None:
        return Cell("None yet that day")
    sides = f"{_side(episode.bid, episode.bid_size)} / {_side(episode.ask, episode.ask_size)}"
    if not ((episode.bid and episode.bid_size) or (episode.ask and episode.ask_size)):
        sides = "Withdrawn"
    elif episode.valid_until_ns is not None and episode.valid_until_ns <= episode.shown_at_ns:
        sides += ", expired"
    elif episode.cause in ("too_wide", "compliant") and episode.bid and episode.ask:
        sides += f", spread {price(episode.ask - episode.bid)}"
    return Cell(sides, context.source(episode.quote_load, episode.quote_line))


def _primary(context: Context, episode: Episode) -> Cell:
    if episode.primary_load is None:
        return Cell("None yet")
    limit = "not valid" if episode.limit is None else f"limit {price(episode.limit)}"
    sides = f"{_side(episode.primary_bid)} / {_side(episode.primary_ask)}"
    return Cell(f"{sides}, {limit}", context.source(episode.primary_load, episode.primary_line))


def _best(episode: Episode) -> Cell:
    return Cell(f"{_side(episode.best_bid)} / {_side(episode.best_ask)}")
