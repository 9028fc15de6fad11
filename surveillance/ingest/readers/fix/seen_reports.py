"""A fill may be told several times: on its session, in a drop copy, as a trade capture, and in a log's later copy."""

from collections import defaultdict
from dataclasses import dataclass, field

from surveillance.ingest.readers.fix.changes import SAME_FILL_NS, SideReport

_Key = tuple[str | int | None, ...]


@dataclass
class SeenReports:
    _alike: defaultdict[_Key, list[SideReport]] = field(default_factory=lambda: defaultdict(list))

    def add(self, owner: str, report: SideReport) -> None:
        for mark in (report.execution, report.at_ns // SAME_FILL_NS):
            self._alike[owner, report.contract, report.side, mark].append(report)

    def has(self, owner: str, report: SideReport) -> bool:
        moment = report.at_ns // SAME_FILL_NS
        keys = (
            (owner, report.contract, report.side, mark) for mark in (report.execution, moment - 1, moment, moment + 1)
        )
        return any(report.repeats(each) for key in keys for each in self._alike.get(key, ()))
