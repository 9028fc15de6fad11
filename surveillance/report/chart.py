"""A market maker's spread against the limit, as SVG. No user's text goes into it: that belongs in the caption."""

import io
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from surveillance.measure.arrays import Ints, ints
from surveillance.measure.spans import Spans
from surveillance.obligations.obligation import ChartKey
from surveillance.units import HOUR, MINUTE, PRICE_DECIMALS, SECOND, fraction_of_second, from_ns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_LEFT, PLOT_RIGHT = 0.075, 0.96
"""Where the plot lies across the picture."""

_COLUMNS = 900
_MARKERS = {"answered": ("o", "#1c6142"), "missed": ("x", "#a3221c"), "unknown": ("s", "#7d5600")}
_TICK_STEPS = (
    *(step * 10**power for power in range(9) for step in (1, 2, 5)),
    *(step * unit for unit in (SECOND, MINUTE) for step in (1, 2, 5, 10, 15, 30)),
    *(step * HOUR for step in (1, 2, 4)),
)
_DRAWING = threading.Lock()  # Matplotlib's settings and fonts are shared between threads.


@dataclass(frozen=True)
class Trace:
    """Each value stands from its edge to the next. Prices are millionths, and -1 where there is none."""

    key: ChartKey
    edges: Ints
    gauge: Ints
    limit: Ints
    states: NDArray[Any]
    requests: Sequence[tuple[int, str]]
    response_ns: int


def draw(trace: Trace, zone: str, height_inches: float = 2.6) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    with _DRAWING, matplotlib.rc_context({"font.size": 8, "svg.hashsalt": "chart", "hatch.linewidth": 0.4}):
        figure = Figure(figsize=(9, height_inches))
        figure.subplots_adjust(PLOT_LEFT, 0.42 / height_inches, PLOT_RIGHT, 1 - 0.32 / height_inches)
        axes = figure.add_subplot()
        _shade(axes, trace)
        _line(axes, trace, trace.limit, label="Limit", color="#1b2430", linestyle=(0, (4, 2)), linewidth=1, zorder=4)
        _line(axes, trace, trace.gauge, label=trace.key.line, color="#2f5d99", linewidth=1.4, zorder=3)
        for outcome, (marker, colour) in _MARKERS.items():
            if times := [ns - trace.edges[0] for ns, found in trace.requests if found == outcome]:
                style = {
                    "marker": marker,
                    "color": colour,
                    "markersize": 4.5,
                    "label": f"Request {outcome}",
                    "linestyle": "",
                }
                axes.plot(times, [0.96] * len(times), transform=axes.get_xaxis_transform(), **style)  # type: ignore[arg-type]
        top = max(trace.gauge.max(), trace.limit.max(), 10_000) / 10**PRICE_DECIMALS
        axes.set(xlim=(0, trace.edges[-1] - trace.edges[0]), ylim=(-0.02 * top, 1.18 * top), ylabel="Dollars")
        _time_axis(axes, int(trace.edges[0]), int(trace.edges[-1]), zone)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=8, frameon=False, borderaxespad=0.1, columnspacing=1.2
        )
        output = io.StringIO()
        figure.savefig(output, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return output.getvalue()


def warm_up() -> None:
    """Loads the library and its fonts, which would otherwise delay the first chart."""
    draw(
        Trace(ChartKey("Spread", "", ()), ints([0, SECOND]), ints([0]), ints([0]), np.array(["compliant"]), [], 0),
        "UTC",
    )


def _shade(axes: "Axes", trace: Trace) -> None:
    times = trace.edges - trace.edges[0]

    def in_states(*states: str) -> Spans:
        return Spans.where(times, np.isin(trace.states, states))

    missed = ints([ns for ns, outcome in trace.requests if outcome == "missed"]) - trace.edges[0]
    short = Spans.union([in_states(*trace.key.shaded_states), Spans.covering(missed, missed + trace.response_ns)])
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


def _line(axes: "Axes", trace: Trace, micros: Ints, **style: Any) -> None:
    """Where changes outnumber the columns that can be drawn, a band shows each column's lowest and highest value."""
    times, values = trace.edges - trace.edges[0], np.where(micros < 0, np.nan, micros / 10**PRICE_DECIMALS)
    if len(values) <= 2 * _COLUMNS:
        axes.plot(times, np.append(values, values[-1]), drawstyle="steps-post", **style)
        return
    starts = np.arange(_COLUMNS) * int(times[-1]) // _COLUMNS
    standing = np.searchsorted(times, starts, "right") - 1
    low, high = np.fmin.reduceat(values, standing), np.fmax.reduceat(values, standing)
    label = f"{style['label']} (range)"
    axes.fill_between(starts, low, high, step="post", color=style["color"], alpha=0.4, linewidth=0.6, label=label)


def _time_axis(axes: "Axes", start_ns: int, end_ns: int, zone: str) -> None:
    step = next((step for step in _TICK_STEPS if (end_ns - start_ns) // step <= 7), _TICK_STEPS[-1])
    ticks = range(-(-start_ns // step) * step, end_ns + 1, step)
    pattern = "%H:%M" if step >= MINUTE else "%H:%M:%S"
    axes.set_xticks(
        [ns - start_ns for ns in ticks], [from_ns(ns, zone).strftime(pattern) + fraction_of_second(ns) for ns in ticks]
    )
    axes.set_xlabel(f"Time, {from_ns(start_ns, zone):%Z}")
