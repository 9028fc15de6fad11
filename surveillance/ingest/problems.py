"""What is wrong with a file, said with its line, column and cause."""

from dataclasses import dataclass, field

from surveillance.errors import SurveillanceError
from surveillance.store.events import LoadDoubt

SHOWN = 20


@dataclass(frozen=True)
class Problem:
    file: str
    line: int | None
    column: str | None
    cause: str

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line is not None else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{line}{column}: {self.cause}"


class InputError(SurveillanceError):
    """A file was refused. `problems` holds the first few of `count`."""

    def __init__(self, problems: list[Problem], count: int | None = None, advice: str = "") -> None:
        self.problems = problems[:SHOWN]
        self.count = count or len(problems)
        lines = [str(problem) for problem in self.problems]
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

    def add(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def count(self, what: str, rows: int = 1) -> None:
        if rows:
            self.passed_over[what] = self.passed_over.get(what, 0) + rows

    def doubt(self, doubt: LoadDoubt) -> None:
        """The user is told now, and so is each report whose verdicts it could change."""
        if doubt not in self.doubts:
            self.doubts.append(doubt)
            lines = f"Line{'s' * (len(doubt.lines) > 1)} {', '.join(map(str, doubt.lines))}: " if doubt.lines else ""
            self.add(f"{lines}{doubt.cause} Verdicts that this could change will be marked. {doubt.remedy}")

    def lines(self) -> list[str]:
        return self.remarks + [f"{what}: {rows:,}." for what, rows in self.passed_over.items()]
