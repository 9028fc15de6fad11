"""A log must give the figures of the table that says the same."""

import csv
import random
import shutil
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

import surveillance
from surveillance.ingest.readers.fix import records
from surveillance.ingest.readers.fix.sessions import timeline
from tests.support.exchange import FIRST_DAY, Exchange
from tests.support.fix import confirmed, load, message, reply
from tests.support.paths import SAMPLE

pytestmark = pytest.mark.usefixtures("no_pdfs")


def test_the_sample_rewritten_as_one_log_gives_the_same_figures(sample_store, tmp_path, write):
    def stamp(text):
        moment = datetime.fromisoformat(text)
        return (
            f"{moment.replace(tzinfo=moment.tzinfo or ZoneInfo('America/Chicago')).astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"
        )

    def table(kind):
        with (SAMPLE / "sample" / f"{kind}.csv").open() as file:
            return list(csv.DictReader(file))

    log = []
    for row in sorted(table("quotes"), key=lambda row: int(row["seq"] or -1)):
        tags = {
            55: row["contract"],
            132: row["bid"],
            133: row["ask"],
            134: row["bid_size"],
            135: row["ask_size"],
            62: row["valid_until"] and stamp(row["valid_until"]),
        }
        log.append(
            message(
                "S",
                stamp(row["ts"]),
                "|".join(f"{tag}={value}" for tag, value in tags.items() if value),
                sender=row["market_maker"],
                number=len(log) + 1,
            )
        )
    log += [
        message(
            "R",
            stamp(row["ts"]),
            f"131={row['rfq_id']}|146=1|55={row['contract']}",
            sender=row["requester"] or "ANYONE",
        )
        for row in table("rfqs")
    ]
    for row in table("trades"):
        busted = row["busted"] == "true"
        for side, party in ((1, row["buyer"]), (2, row["seller"])):
            ids = (
                f"150=H|17=X{len(log)}|880={row['trade_id']}"
                if busted
                else f"150=F|17=E{len(log)}|880={row['trade_id']}"
            )
            log.append(
                reply(
                    "8",
                    stamp(row["ts"]),
                    f"{ids}|54={side}|55={row['contract']}|31={row['price']}|32={row['quantity']}",
                    party or "PUBLIC",
                )
            )
    inputs = shutil.copytree(
        SAMPLE / "sample", tmp_path / "fix", ignore=shutil.ignore_patterns("quotes.csv", "rfqs.csv", "trades.csv")
    )
    write("fix/all.log", "".join(log))
    store = surveillance.init(SAMPLE / "surveillance.toml", store=tmp_path / "from_fix")
    surveillance.load(inputs, store=store, absent_side="withdrawn", fills_reduce_quotes=False)
    from_fix, from_csv = (
        surveillance.run("2025Q1", store=each, as_of=date(2025, 1, 3)).results for each in (store, sample_store)
    )
    assert from_fix["market_makers"] == from_csv["market_makers"]
    assert from_fix["market_makers"]["LANTERN"]["volume"]["base"] == 100


def listing(folder):
    exchange = Exchange(folder)
    exchange.product("A")
    exchange.contract("A2", "A")
    exchange.market_maker("MM", ["A"], tax_election=True)
    exchange.primary_quote("AU")
    exchange.closing_price("AU", "50", on=date(2024, 12, 2))
    return exchange


class RandomBook:
    """A firm's quotes and orders, each step written both as rows and as the messages of one dialect."""

    def __init__(self, seed, exchange, version):
        self.random, self.exchange, self.version = random.Random(seed), exchange, version
        self.quotes, self.orders, self.log = {}, {}, []
        for self.step in range(150):
            self.at, self.sent = (f"{hour + self.step // 30}:{self.step % 30 * 2:02}:00" for hour in (9, 15))
            self.at = self.at.zfill(8)
            steps = [self.quote] * 4 + [self.order, self.end_order, self.fill_order, self.fill_quote, self.cancel]
            self.random.choice(steps)(self.random.choice(["S1", "S2"]), self.random.choice(["A1", "A2"]))

    def send(self, kind, session, body, from_venue=False):
        sides = {"sender": "EX", "target": session} if from_venue else {"sender": session}
        party = "" if from_venue else "|453=1|448=MM|452=66"
        body += "|128=MM" if from_venue else party
        self.log.append(message(kind, self.sent, body, number=len(self.log) + 1, version=self.version, **sides))

    def set_quote(self, session, contract, sides):
        self.quotes[session, contract] = sides
        (bid, bid_size), (ask, ask_size) = sides
        self.exchange.quote("MM", contract, bid, ask, at=self.at, account=session, bid_size=bid_size, ask_size=ask_size)

    def quote(self, session, contract):
        sides = [
            [f"{whole}.{self.random.randrange(*cents)}", self.random.choice([5, 12])]
            for whole, cents in ((49, (80, 99)), (50, (10, 25)))
        ]
        given = self.random.choice([(0, 1), (0, 1), (0,), (1,)])
        body = "".join(f"|{132 + side}={sides[side][0]}|{134 + side}={sides[side][1]}" for side in given)
        kind, group = ("i", "|296=1|302=1|295=1|299=E") if self.version == "4.2" else ("S", "")
        self.send(kind, session, f"117=Q{self.step}{group}|55={contract}{body}")
        is_rejected = self.random.random() < 0.2
        self.send("b" if kind == "i" else "AI", session, f"117=Q{self.step}|297={5 if is_rejected else 0}", True)
        before = self.quotes.get((session, contract), [[None, None], [None, None]])
        if not is_rejected:
            self.set_quote(session, contract, [sides[side] if side in given else before[side] for side in (0, 1)])

    def cancel(self, session, contract):
        is_of_all = self.random.random() < 0.5
        self.send("Z", session, "298=4" if is_of_all else f"298=1|295=1|55={contract}")
        for each in ["A1", "A2"] if is_of_all else [contract]:
            self.set_quote(session, each, [[None, None], [None, None]])

    def fill_quote(self, session, contract):
        side, sides = self.random.randrange(2), self.quotes.get((session, contract))
        if sides and sides[side][0]:
            price, size = sides[side]
            self.report(session, f"37=F{self.step}|55={contract}|54={side + 1}|39=1", price, filled := min(size, 5))
            sides[side] = [price, size - filled] if size > filled else [None, None]
            self.set_quote(session, contract, sides)

    def report(self, session, body, price, size):
        fill = "20=0|150=1" if self.version == "4.2" else "150=F"
        self.send("8", session, f"{fill}|17=X{self.step}|{body}|31={price}|32={size}", True)

    def order(self, session, contract):
        side = self.random.choice(["buy", "sell"])
        price = f"49.{self.random.randrange(85, 99)}" if side == "buy" else f"50.{self.random.randrange(10, 20)}"
        self.orders[self.step] = order = {
            "session": session,
            "contract": contract,
            "side": side,
            "price": price,
            "left": 9,
        }
        terms = f"11=C{self.step}|55={contract}|54={1 if side == 'buy' else 2}"
        self.send("D", session, f"{terms}|38=9|40=2|44={price}")
        self.send("8", session, f"37={self.step}|17=N{self.step}|150=0|39=0|{terms}|151=9|14=0", True)
        self.exchange.order("MM", contract, self.step, side, order["price"], 9, at=self.at)

    def end_order(self, *_):
        if self.orders:
            order = self.orders.pop(name := self.random.choice(list(self.orders)))
            self.send("8", order["session"], f"37={name}|17=C{self.step}|150=4|39=4|151=0", True)
            self.exchange.cancel("MM", order["contract"], name, at=self.at)

    def fill_order(self, *_):
        if self.orders:
            order = self.orders[name := self.random.choice(list(self.orders))]
            order["left"] -= 3
            terms = f"37={name}|55={order['contract']}|54={1 if order['side'] == 'buy' else 2}"
            self.report(
                order["session"], f"{terms}|39={1 if order['left'] else 2}|151={order['left']}", order["price"], 3
            )
            self.exchange.order("MM", order["contract"], name, order["side"], order["price"], order["left"], at=self.at)
            if not order["left"]:
                del self.orders[name]


DIALECTS = [
    ("4.2", "\x01", 1),
    ("4.3", "|", 3),
    ("4.4", "^A", 1),
    ("T.1.1", "\\u0001", 2),
    ("4.2", "#001", 4),
    ("4.4", ";", 1),
]


@pytest.mark.parametrize("seed", range(len(DIALECTS)))
def test_a_random_book_gives_the_figures_of_its_table(tmp_path, monkeypatch, seed):
    version, separator, files = DIALECTS[seed]
    if seed == 0:  # As if the log were long: many pieces, some of them on disk.
        monkeypatch.setattr(records, "CHUNK_BYTES", 5_000)
        monkeypatch.setattr(records.limits, "LINE_BYTES", 1_000)
        monkeypatch.setattr(timeline, "ROWS_IN_A_STRETCH", 50)
    as_table, as_log = listing(tmp_path / "table"), listing(tmp_path / "log")
    log = RandomBook(seed, as_table, version).log
    as_log.load()
    by_hour = {}
    for line in log:
        hour = int(line.partition("|52=20250102-")[2][:2])
        by_hour.setdefault(min(hour - 15, files - 1), []).append(line.replace("FIX.T", "FIXT").replace("|", separator))
    for number, lines in by_hour.items():
        (tmp_path / f"{number}.log").write_text("".join(lines))
        surveillance.load(tmp_path / f"{number}.log", store=as_log.store, absent_side="stands")
    found, expected = (
        each["market_makers"]["MM"] for each in (as_log.seal(as_of=FIRST_DAY), as_table.run(as_of=FIRST_DAY))
    )
    assert found["contracts"] == expected["contracts"]
    assert found["contracts"]["A1"]["compliant_ns"] > 0


@pytest.mark.parametrize(("has_primary_quote", "verdict"), [(True, "fail"), (False, "inconclusive")])
def test_an_order_moved_wide_fails_only_against_a_known_primary_market(tmp_path, write, has_primary_quote, verdict):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.only_trading_on([FIRST_DAY])
    if has_primary_quote:
        exchange.primary_quote("AU")
    exchange.load()
    moved = reply("8", "15:00:00", "37=1|11=C3|41=C1|150=5|39=0|55=A1|54=1|44=49|151=10")
    load(exchange.store, write, confirmed("14:29:00", 1), confirmed("14:29:00", 2, "54=2|44=50.1|151=10"), moved)
    assert exchange.seal()["market_makers"]["MM"]["verdict"] == verdict
