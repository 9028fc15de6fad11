"""What is wrong with a file, said with its line, column and cause."""

from dataclasses import dataclass, field
from operator import attrgetter

import polars as pl

from surveillance.errors import SurveillanceError
from surveillance.messages import OPENS, Message, both
from surveillance.store.events import LoadDoubt

SHOWN = 20
_CAUSES_KEPT = 100
_LINES_NAMED = 5


@dataclass(frozen=True)
class Problem:
    file: str
    line: int | None
    column: str | None
    cause: str
    """With its remedy, which `option` or `either` words for each way in."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "cause", Message(self.cause))

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"

    @property
    def place(self) -> str:
        line = f", line {self.line}" if self.line is not None else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{line}{column}"


class InputError(SurveillanceError):
    """A file was refused. `problems` holds the first few of `count`."""

    def __init__(self, problems: list[Problem], count: int | None = None, advice: str = "") -> None:
        self.problems = problems[:SHOWN]
        self.count = count or len(problems)
        lines = [f"{problem.place}: {both(problem.cause)}" for problem in self.problems]
        if self.count > 1:
            shown = f"; the first {len(self.problems)} are shown" if self.count > len(self.problems) else ""
            lines.append(f"{self.count:,} problems in all{shown}.")
        super().__init__("\n".join([*lines, advice] if advice else lines))


def refusal(file: str, cause: str, line: int | None = None, column: str | None = None) -> InputError:
    return InputError([Problem(file, line, column, cause)])


@dataclass
class Notes:
    """What a reader did that the user should know, such as rows that it passed over and why."""

    remarks: list[str] = field(default_factory=list)
    passed_over: dict[str, int] = field(default_factory=dict)
    doubts: list[LoadDoubt] = field(default_factory=list)
    bad_row_causes: list[str] = field(default_factory=list)

    def of(self, file: str) -> "Notes":
        """Where several files are read together, each has its own."""
        return self

    def add(self, remark: str) -> None:
        if (message := Message(remark)) not in self.remarks:
            self.remarks.append(message)

    def count(self, what: str, rows: int = 1) -> None:
        if rows:
            self.passed_over[what] = self.passed_over.get(what, 0) + rows

    def doubt(self, doubt: LoadDoubt) -> None:
        """The user is told now, and so is each report whose verdicts it could change."""
        doubt = doubt.model_copy(update={"remedy": Message(doubt.remedy)})
        if doubt not in self.doubts:
            self.doubts.append(doubt)
            lines = f"Line{'s' * (len(doubt.lines) > 1)} {', '.join(map(str, doubt.lines))}: " if doubt.lines else ""
            self.add(f"{lines}{doubt.cause} Verdicts that this could change will be marked. {both(doubt.remedy)}")

    def doubt_with_its_like(self, doubt: LoadDoubt) -> None:
        """For a doubt about one period, of which there may be many. The first stands for those that follow."""
        ((start_ns, end_ns),) = doubt.periods
        alike = attrgetter("remedy", "kind", "market_maker", "bears_on_passes")
        for index, earlier in enumerate(self.doubts):
            if alike(earlier) == alike(doubt.model_copy(update={"remedy": Message(doubt.remedy)})):
                is_covered = any(first <= start_ns and end_ns <= last for first, last in earlier.periods)
                periods = earlier.periods if is_covered else earlier.periods + doubt.periods
                lines = (earlier.lines + doubt.lines)[:_LINES_NAMED]
                self.doubts[index] = earlier.model_copy(update={"periods": periods, "lines": lines})
                return
        self.doubt(doubt)

    def plain_causes(self, rejects: pl.DataFrame) -> pl.DataFrame:
        """Bad rows as the store keeps them. The first causes are remembered with their wording in the console."""
        worded = rejects["cause"].filter(rejects["cause"].str.contains(OPENS, literal=True)).unique(maintain_order=True)
        causes = {cause: Message(cause) for cause in worded}
        self.bad_row_causes = list(dict.fromkeys([*self.bad_row_causes, *causes.values()]))[:_CAUSES_KEPT]
        return rejects.with_columns(pl.col("cause").replace(causes)) if causes else rejects

    def lines(self) -> list[str]:
        return self.remarks + [Message(f"{what}: {rows:,}.") for what, rows in self.passed_over.items()]
