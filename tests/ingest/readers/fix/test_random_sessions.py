"""A true book, written as FIX in a random dialect, and then split, overlapped, resent or partly lost."""

import os
import random
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

import surveillance
from tests.support.fix import framed
from tests.support.true_book import BOOK_DAYS, assert_not_misled, listing, random_steps, true_findings

SEEDS = range(int(os.environ.get("RANDOM_LOGS", "4")))
A_MOMENT = timedelta(milliseconds=3)
pytestmark = pytest.mark.usefixtures("no_pdfs")


@dataclass(frozen=True)
class Sent:
    at: datetime
    session: str
    is_from_venue: bool
    number: int
    type: str
    body: str = ""


class Dialect:
    def __init__(self, chance):
        self.version = chance.choice(["4.2", "4.4"])
        self.separator = chance.choice(["\x01", "|", "^A", "#001"])
        self.acknowledges, self.restarts_daily, self.logs_orders_sent = (chance.random() < 0.5 for _ in range(3))
        self.scale = chance.choice([1, 100])

    def price(self, text):
        return text.replace(".", "") if self.scale == 100 else text

    def messages(self, steps):
        numbers, sent = Counter(), []
        for step in steps:
            restarts = step.kind == "logon" and self.restarts_daily and step.at.strftime("%H%M%S") == "142000"
            if restarts:
                numbers[step.session, False] = numbers[step.session, True] = 0
            for at, is_from_venue, kind, body in self._of(step):
                numbers[step.session, is_from_venue] += 1
                number = numbers[step.session, is_from_venue]
                sent.append(Sent(at, step.session, is_from_venue, number, kind, body + "|141=Y" * restarts))
        return sorted(sent, key=lambda each: each.at)

    def _of(self, step):
        """The book changes at the step's time, which is the venue's."""
        at, name = step.at, f"117=Q{step.at:%d%H%M%S}"
        asked = at - A_MOMENT if self.acknowledges else at
        if step.kind in ("logon", "logout", "heartbeat"):
            kind, body = {"logon": ("A", "|98=0|108=30"), "logout": ("5", ""), "heartbeat": ("0", "")}[step.kind]
            return [(at, False, kind, body), (at + A_MOMENT, True, kind, body)]
        if step.kind == "cancel_all":
            return [(asked, False, "Z", f"|{name}|298=4"), (at, True, "b", f"|{name}|297=4")][: 1 + self.acknowledges]
        if not step.order_id:
            sides = f"55={step.contract}|132={self.price(step.bid)}|133={self.price(step.ask)}|134=10|135=10"
            kind, group = ("i", "296=1|302=1|295=1|299=E|") if self.version == "4.2" else ("S", "")
            is_rejected = step.kind == "rejected_quote"
            both = [(asked, False, kind, f"|{name}|{group}{sides}"), (at, True, "b", f"|{name}|297={5 * is_rejected}")]
            return both[: 1 + (self.acknowledges or is_rejected)]
        terms = f"|11=C{step.order_id}|55={step.contract}|54={1 if step.side == 'buy' else 2}|38=9|40=2"
        terms += f"|44={self.price(step.price)}|59={int(step.is_good_till)}"
        report = f"|37={step.order_id}|17=E{at:%d%H%M%S}{terms}|151={step.size}|"
        if step.kind == "order":
            return [(at - A_MOMENT, False, "D", terms), (at, True, "8", f"{report}150=0|39=0")][
                not self.logs_orders_sent :
            ]
        fill = f"150=F|39={1 if step.size else 2}|31={self.price(step.price)}|32=3"
        return [(at, True, "8", report + (fill if step.kind == "fill" else "150=4|39=4"))]

    def line(self, sent):
        sender, target = ("EX", sent.session) if sent.is_from_venue else (sent.session, "EX")
        body = f"35={sent.type}|49={sender}|56={target}|34={sent.number}|52={stamp(sent.at)}{sent.body}"
        return framed(body, self.version).replace("|", self.separator)


def stamp(at):
    return f"{at:%Y%m%d-%H:%M:%S.%f}"[:-3]


def with_resends(chance, sent):
    """Some messages come twice. Some of the venue's come only as a resend, after later ones."""
    log = []
    for each in sent:
        if each.type in ("A", "5", "0") or chance.random() < 0.9:
            log.append(each)
            continue
        handshakes = (other.at for other in sent if other.type == "5" and other.session == each.session)
        latest = next(at for at in handshakes if at > each.at) - 2 * A_MOMENT
        at = min(each.at + timedelta(seconds=chance.choice([1, 40, 900])), latest)
        log += [each] * (not each.is_from_venue or chance.random() < 0.5)
        log.append(replace(each, at=at, body=f"|43=Y|122={stamp(each.at)}{each.body}"))
    return sorted(log, key=lambda each: each.at)


def in_pieces(chance, sent):
    key = chance.choice([lambda each: 0, lambda each: each.is_from_venue, lambda each: each.session])
    pieces = []
    for value in sorted(set(map(key, sent))):
        own = [each for each in sent if key(each) == value]
        cuts = [0, *sorted(chance.sample(range(1, len(own)), chance.randrange(3))), len(own)]
        pieces += [own[max(0, start - chance.choice([0, 0, 1, 25])) : end] for start, end in pairwise(cuts)]
    chance.shuffle(pieces)
    return pieces


def findings_from(folder, chance, dialect, pieces):
    exchange = listing(folder)
    exchange.load()
    paths = [folder / f"{number}.log" for number in range(len(pieces))]
    for path, piece in zip(paths, pieces, strict=True):
        path.write_text("".join(map(dialect.line, piece)))
    options = {"store": exchange.store, "cancel_on_logout": True, "price_scale": dialect.scale, "venue": "EX"}
    loads = [each for batch in chance.choice([[paths], paths]) for each in surveillance.load(batch, **options)]
    if chance.random() < 0.5:
        taken_back = chance.choice([each for each in loads if each.outcome == "loaded"])
        surveillance.withdraw(taken_back.load_id, "A trial", store=exchange.store)
        surveillance.load(taken_back.file, **options)
    results = exchange.seal(as_of=BOOK_DAYS[-1])
    return results["market_makers"]["MM"] | {"checks": {each["check"] for each in results["data_quality"]}}


@pytest.mark.parametrize("seed", SEEDS)
def test_with_nothing_lost_the_figures_are_the_true_books(tmp_path, seed):
    chance, steps = random.Random(seed), random_steps(seed)
    dialect = Dialect(chance)
    pieces = in_pieces(chance, with_resends(chance, dialect.messages(steps)))
    found, truth = findings_from(tmp_path / "log", chance, dialect, pieces), true_findings(tmp_path / "true", steps)
    assert found["contracts"] == truth["contracts"]
    assert found["checks"].isdisjoint(["may_be_misread", "doubled_book", "overlap"])


@pytest.mark.parametrize("seed", SEEDS)
def test_with_messages_lost_the_verdict_is_right_inconclusive_or_marked(tmp_path, seed):
    chance, steps = random.Random(-seed), random_steps(seed)
    dialect = Dialect(chance)
    sent = dialect.messages(steps)
    # Each day's last logouts stay, since nothing in a log can show that its very end is lost.
    start, side = chance.randrange(4, len(sent) - 40), chance.choice([(True,), (False,), (True, False)])
    lost = [each for each in sent[start : start + chance.choice([1, 5, 30])] if each.is_from_venue in side]
    kept = [each for each in sent if each not in lost or (each.type == "5" and each.at.hour == 21)]
    found = findings_from(tmp_path / "log", chance, dialect, in_pieces(chance, kept))
    truth = true_findings(tmp_path / "true", steps)
    assert_not_misled(found, truth)
    # Marked or not, the firm is given no time that it did not earn.
    assert all(
        time["compliant_ns"] <= truth["contracts"][name]["compliant_ns"] for name, time in found["contracts"].items()
    )
