"""A market maker's book, and its spread against the limit, as SVG. Of a user's text, only the currency goes in."""

import io
import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.measure.arrays import Ints, ints
from surveillance.measure.spans import Spans
from surveillance.obligations.obligation import ChartKey
from surveillance.units import HOUR, MINUTE, PRICE_DECIMALS, SECOND, fraction_of_second, from_ns
from surveillance.wording.figures import long_date

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_LEFT, PLOT_RIGHT = 0.075, 0.96
"""Where the plot lies across the picture."""

_COLUMNS = 900
_MOST_LEVELS_DRAWN = 2000
_SHORT = "#a3221c"
"""Nothing else is red."""
_MARKERS = {"answered": ("o", "#1c6142"), "missed": ("x", _SHORT), "unknown": ("s", "#7d5600")}
_TICK_STEPS = (
    *(step * 10**power for power in range(9) for step in (1, 2, 5)),
    *(step * unit for unit in (SECOND, MINUTE) for step in (1, 2, 5, 10, 15, 30)),
    *(step * HOUR for step in (1, 2, 4)),
)
_DRAWING = threading.Lock()  # Matplotlib's settings and fonts are shared between threads.


@dataclass(frozen=True)
class Trace:
    key: ChartKey
    moments: pl.DataFrame
    """One row for each change, with its `cause`, `gauge` and `limit`."""
    book: pl.DataFrame
    """Each order and quoted side that stood, with its `side`, `price`, `since_ns` and `until`."""
    requests: pl.DataFrame
    """Each one's `ts_ns` and `outcome`."""
    response_ns: int

    @property
    def start_ns(self) -> int:
        return int(self.moments["start_ns"][0])

    @property
    def edges(self) -> Ints:
        """From the start."""
        return ints(np.append(self.moments["start_ns"], self.moments["end_ns"][-1]) - self.start_ns)

    def asked(self, outcome: str) -> Ints:
        return ints(self.requests.filter(outcome=outcome)["ts_ns"] - self.start_ns)

    def fell_short(self, ticks: pl.DataFrame) -> pl.Series:
        """Of each tick: whether its state is a shortfall, or it stood, and was at fault, while a request was missed."""
        missed = np.sort(self.asked("missed")) + self.start_ns
        begun = np.searchsorted(missed, ticks["end_ns"].to_numpy())
        over = np.searchsorted(missed + self.response_ns, ticks["start_ns"].to_numpy(), "right")
        at_fault = ~ticks["cause"].is_in(("compliant", "excused", "unknown"))
        return ticks["cause"].is_in(self.key.shaded_states) | (at_fault & pl.Series(begun > over))


def draw(trace: Trace, zone: str, height_inches: float = 3.6, *, currency: str = "USD") -> str:
    import matplotlib
    from matplotlib.figure import Figure

    with _DRAWING, matplotlib.rc_context({"font.size": 8, "svg.hashsalt": "chart", "hatch.linewidth": 0.4}):
        figure = Figure(figsize=(9, height_inches))
        figure.subplots_adjust(PLOT_LEFT, 0.42 / height_inches, PLOT_RIGHT, 1 - 0.32 / height_inches, hspace=0.3)
        above, axes = figure.subplots(2, sharex=True)
        _book(above, trace)
        _shade(axes, trace)
        limit, gauge = trace.moments["limit"], trace.moments["gauge"]
        _line(axes, trace, limit, label="Limit", color="#1b2430", linestyle=(0, (4, 2)), linewidth=1, zorder=4)
        _line(axes, trace, gauge, label=trace.key.line, color="#2f5d99", linewidth=1.4, zorder=3)
        short = trace.moments.select(pl.when(trace.fell_short(trace.moments)).then("gauge")).to_series()
        _line(axes, trace, short, label="Fell short", color=_SHORT, linewidth=2, zorder=3.5)
        for outcome, (marker, colour) in _MARKERS.items():
            if len(times := trace.asked(outcome)):
                style = {
                    "marker": marker,
                    "color": colour,
                    "markersize": 4.5,
                    "label": f"Request {outcome}",
                    "linestyle": "",
                }
                axes.plot(times, np.full(len(times), 0.96), transform=axes.get_xaxis_transform(), **style)
        top = max(_dollars(pl.concat([gauge, limit]).fill_null(0)).max(), 0.01)
        axes.set(xlim=(0, trace.edges[-1]), ylim=(-0.1 * top, 1.18 * top))
        axes.set_ylabel(_unit(currency), parse_math=False)
        _time_axis(axes, trace.start_ns, trace.start_ns + int(trace.edges[-1]), zone)
        for each in (above, axes):
            each.spines[["top", "right"]].set_visible(False)
            if each.get_legend_handles_labels()[0]:
                each.legend(
                    loc="lower left",
                    bbox_to_anchor=(0, 1),
                    ncols=8,
                    frameon=False,
                    borderaxespad=0.1,
                    columnspacing=1.2,
                )
        output = io.StringIO()
        figure.savefig(output, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return output.getvalue()


def warm_up() -> None:
    """Loads the library and its fonts, which would otherwise delay the first chart."""
    from matplotlib.figure import Figure

    with _DRAWING:
        figure = Figure()
        figure.add_subplot()
        figure.savefig(io.StringIO(), format="svg")


def _unit(currency: str) -> str:
    return "Dollars" if currency in ("USD", "$") else "".join(filter(str.isprintable, currency)) or "Price"


def _book(axes: "Axes", trace: Trace) -> None:
    axes.set(ylabel="Price")
    axes.ticklabel_format(axis="y", useOffset=False)
    if trace.book.is_empty():
        axes.set_yticks([])
        axes.text(0.5, 0.5, "Nothing stood in its book", transform=axes.transAxes, ha="center", va="center")
        return
    for side, name, colour in (("ask", "offer", "#6b4c9a"), ("bid", "bid", "#1c6142")):
        entries = trace.book.filter(side=side)
        if entries.is_empty():
            continue
        best = trace.moments.select(pl.when(pl.col(f"{side}_load").is_not_null()).then(side)).to_series()
        _line(axes, trace, best, label=f"Its best {name}", color=colour, linewidth=1.4, zorder=3)
        in_time = entries.sort("since_ns")
        has_depth = (in_time["since_ns"] < in_time["until"].cum_max().shift()).any()
        if has_depth and entries.height <= _MOST_LEVELS_DRAWN:
            end_ns = trace.start_ns + trace.edges[-1]
            starts, ends = (
                entries[each].clip(trace.start_ns, end_ns) - trace.start_ns for each in ("since_ns", "until")
            )
            axes.hlines(
                _dollars(entries["price"]), starts, ends, colour, alpha=0.35, linewidth=1, label=f"Its other {name}s"
            )
    for side, label in (("best_bid", "Best market"), ("best_ask", None)):
        _line(axes, trace, trace.moments[side], label=label, color="#1b2430", linestyle=(0, (4, 2)), linewidth=0.8)


def _dollars(billionths: pl.Series) -> NDArray[np.float64]:
    """For drawing only. A null is a break in the line."""
    return billionths.cast(pl.Float64).to_numpy() / 10**PRICE_DECIMALS  # type: ignore[no-any-return]


def _shade(axes: "Axes", trace: Trace) -> None:
    times = trace.edges

    def in_states(*states: str) -> Spans:
        return Spans.where(times, trace.moments["cause"].is_in(states).to_numpy())

    missed = trace.asked("missed")
    short = Spans.union([in_states(*trace.key.shaded_states), Spans.covering(missed, missed + trace.response_ns)])
    if len(short.starts):
        _strip(axes, short, int(times[-1]))
    for label, spans, colour, hatch in (
        (trace.key.shading, short, "#f8d9c9", ""),
        ("Excused", in_states("excused"), "#e6eaef", "///"),
        ("Unknown", in_states("unknown"), "#fdf5df", "..."),
    ):
        if len(spans.starts) > _COLUMNS:
            spans = Spans.covering(spans.starts, spans.ends + times[-1] // _COLUMNS)
        if len(spans.starts):
            bars = list(zip(spans.starts.tolist(), (spans.ends - spans.starts).tolist(), strict=True))
            style: dict[str, Any] = {"facecolor": colour, "edgecolor": "#9aa3ae", "linewidth": 0, "hatch": hatch}
            axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), label=label, **style)


def _strip(axes: "Axes", short: Spans, length_ns: int) -> None:
    """Along the foot, and never too thin to see, so that a brief shortfall shows on a chart of a whole day."""
    spans = Spans.covering(short.starts, np.maximum(short.ends, short.starts + 2 * length_ns // _COLUMNS))
    bars = list(zip(spans.starts.tolist(), (spans.ends - spans.starts).tolist(), strict=True))
    axes.broken_barh(bars, (0, 0.05), transform=axes.get_xaxis_transform(), facecolor=_SHORT, zorder=2)


def _line(axes: "Axes", trace: Trace, billionths: pl.Series, **style: Any) -> None:
    """Where changes outnumber the columns that can be drawn, a band shows each column's lowest and highest value."""
    if billionths.null_count() == len(billionths):
        return
    times, values = trace.edges, _dollars(billionths)
    if len(values) <= 2 * _COLUMNS:
        axes.plot(times, np.append(values, values[-1]), drawstyle="steps-post", **style)
        return
    starts = np.arange(_COLUMNS) * int(times[-1]) // _COLUMNS
    standing = np.searchsorted(times, starts, "right") - 1
    low, high = np.fmin.reduceat(values, standing), np.fmax.reduceat(values, standing)
    label = style["label"] and f"{style['label']} (range)"
    axes.fill_between(starts, low, high, step="post", color=style["color"], alpha=0.4, linewidth=0.6, label=label)


def _time_axis(axes: "Axes", start_ns: int, end_ns: int, zone: str) -> None:
    step = next((step for step in _TICK_STEPS if (end_ns - start_ns) // step <= 7), _TICK_STEPS[-1])
    ticks = range(-(-start_ns // step) * step, end_ns + 1, step)
    pattern = "%H:%M" if step >= MINUTE else "%H:%M:%S"
    axes.set_xticks(
        [ns - start_ns for ns in ticks], [from_ns(ns, zone).strftime(pattern) + fraction_of_second(ns) for ns in ticks]
    )
    edges = (from_ns(ns, zone) for ns in (start_ns, end_ns - 1))
    dates = dict.fromkeys(f"{long_date(each.date())} ({each:%Z})" for each in edges)
    axes.set_xlabel(f"Time, {' into '.join(dates)}")
