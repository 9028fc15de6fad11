"""Everything that is invented: the products, the quarter's events, and the firms with their stories."""

from surveillance.demo.profiles import (
    Accounts,
    Answering,
    DeliveryMonth,
    DroppedContract,
    Firm,
    Form,
    Period,
    Product,
    Spell,
    Streaming,
)

QUARTER = "2025Q1"

SETTINGS = """\
exchange = "Example Futures Exchange (synthetic data)"
rulebook = "cbot"
timezone = "America/Chicago"
calendar = "XNYS"
trading_began = 2020-01-02
programmes = ["front-months.toml"]
"""

PROGRAMME_ID = "front-months"
PROGRAMME_FILE = f"{PROGRAMME_ID}.toml"
PROGRAMME = """\
id = "front-months"
name = "Front months liquidity programme"
source = "Invented Notice 24-7, section 2"
effective = 2025-01-01
period = "month"

[scope]
nearest = 2

[quote]
size = 5
spread = 0.20

[test]
share = 0.75
days = 0.8
"""
# LANTERN passes every month. ANVIL fails February, when it is too wide, and passes the other two.
ENROLMENTS = (("LANTERN", "ACORN", "2025-01-01"), ("ANVIL", "BIRCH", "2025-01-01"))

PRODUCTS = (
    Product("ACORN", price=42, daily_volatility=0.014, primary_spread=0.02, volume_share=0.20),
    Product("ASPEN", price=25, daily_volatility=0.020, primary_spread=0.07, volume_share=0.03),
    Product("BIRCH", price=56, daily_volatility=0.012, primary_spread=0.03, volume_share=0.17),
    Product("CEDAR", price=31, daily_volatility=0.016, primary_spread=0.02, volume_share=0.13, has_best_feed=True),
    Product("ELDER", price=19, daily_volatility=0.019, primary_spread=0.02, volume_share=0.08),
    Product("GROVE", price=74, daily_volatility=0.008, primary_spread=0.11, volume_share=0.10, kind="narrow_index"),
    Product("HAZEL", price=48, daily_volatility=0.015, primary_spread=0.05, volume_share=0.07),
    # These two are wide enough in the primary market for the 150% limit to exceed $0.20.
    Product("LARCH", price=61, daily_volatility=0.013, primary_spread=0.19, volume_share=0.06),
    Product("MAPLE", price=236, daily_volatility=0.011, primary_spread=0.28, volume_share=0.12),
    Product("ROWAN", price=12, daily_volatility=0.024, primary_spread=0.04, volume_share=0.04),
)

# Three are listed at a time: December is added when March expires.
DELIVERY_MONTHS = (
    DeliveryMonth("MAR25", "2024-06-24", "2025-03-21"),
    DeliveryMonth("JUN25", "2024-09-23", "2025-06-20"),
    DeliveryMonth("SEP25", "2024-12-23", "2025-09-19"),
    DeliveryMonth("DEC25", "2025-03-24", "2025-12-19"),
)

HOLIDAYS = ("2024-12-25", "2025-01-01", "2025-01-09", "2025-01-20", "2025-02-17")
USUAL_OPEN = "08:30"
USUAL_CLOSE = "15:00"
SHORT_DAY = "2025-02-14"
SHORT_DAY_CLOSE = "12:00"

FAST_MARKET = Period("2025-03-10T12:50", "2025-03-10T14:20")
HALT = Period("2025-01-29T10:17", "2025-01-29T11:32")
HALTED_PRODUCT = "CEDAR"

FIRMS = (
    Firm(
        identifier="LANTERN",
        name="Paper Lantern Markets LLC",
        story="Rests tight orders in size all quarter, under two accounts, and stays in through the fast market.",
        intended_verdict="pass",
        intended_60_40="pass",
        category=1,
        forms=(Form("2023-05-15", ("ACORN", "GROVE", "MAPLE")),),
        habits=Streaming(
            width=0.58,
            stays_in_fast_market=True,
            outages=(Period("2025-02-05T09:41", "2025-02-05T10:34"),),
        ),
        order_accounts=Accounts("PLM-01", "PLM-02"),
    ),
    Firm(
        identifier="ANVIL",
        name="Velvet Anvil Trading LLC",
        story="Is too wide for most of February, and three times stops quoting for hours.",
        intended_verdict="fail",
        intended_60_40="fail",
        category=1,
        forms=(Form("2022-09-12", ("BIRCH", "CEDAR", "LARCH")),),
        habits=Streaming(
            width=0.70,
            wide_spells=(
                Spell("2025-01-30", "2025-02-04", 1.35),
                Spell("2025-02-05", "2025-02-21", 1.80),
                Spell("2025-02-24", "2025-02-27", 1.35),
            ),
            dropouts_per_day=2.0,
            dropout_minutes=3.0,
            outages=(
                Period("2025-01-22T11:08", "2025-01-22T14:26"),
                Period("2025-02-11T09:12", "2025-02-11T15:00"),
                Period("2025-03-13T08:47", "2025-03-13T13:05"),
            ),
        ),
    ),
    Firm(
        identifier="OTTER",
        name="Clockwork Otter Securities LP",
        story="Drops September HAZEL for a month. Its other products carry the category, but not the 60/40 election.",
        intended_verdict="pass",
        intended_60_40="fail",
        category=1,
        forms=(Form("2024-02-20", ("BIRCH", "CEDAR", "HAZEL")),),
        habits=Streaming(
            width=0.66,
            dropouts_per_day=2.0,
            dropped_contracts=(DroppedContract("HAZEL-SEP25", Period("2025-01-13T10:22", "2025-02-12T09:05")),),
        ),
    ),
    Firm(
        identifier="TEAPOT",
        name="Copper Teapot Derivatives LLC",
        story="Quotes well whenever it can be seen, but the exchange lost almost nine days of its feed.",
        intended_verdict="inconclusive",
        category=1,
        federal_registration="floor_trader",
        forms=(Form("2021-11-08", ("ACORN", "ELDER")),),
        habits=Streaming(width=0.64),
        lost_feed=Period("2025-02-24T09:42", "2025-03-06T15:00"),
    ),
    Firm(
        identifier="COMET",
        name="Woollen Comet Capital LLC",
        story="Answers most requests within two seconds, with orders in size, also in the fast market.",
        intended_verdict="pass",
        intended_60_40="pass",
        category=2,
        forms=(Form("2023-01-17", ("ACORN", "LARCH", "MAPLE")),),
        habits=Answering(width=0.66, response_seconds=1.5, stays_in_fast_market=True),
        order_accounts=Accounts("WCC-01", "WCC-02"),
    ),
    Firm(
        identifier="WALRUS",
        name="Inkwell Walrus Trading Co.",
        story="Is close to the mark in January, then slows until most of its answers are late.",
        intended_verdict="fail",
        category=2,
        federal_registration="floor_broker",
        forms=(Form("2022-04-04", ("BIRCH", "CEDAR", "HAZEL")),),
        habits=Answering(
            width=0.74,
            response_seconds=2.8,
            slow_spells=(Spell("2025-02-03", "2025-02-21", 1.5), Spell("2025-02-24", "2025-03-31", 2.1)),
            ignored_share=0.06,
        ),
    ),
    Firm(
        identifier="KAZOO",
        name="Marble Kazoo Markets LLC",
        story="Answers at once, but too small for its 60/40 election, and often for under a second.",
        intended_verdict="pass",
        intended_60_40="fail",
        category=2,
        forms=(Form("2024-07-22", ("ACORN", "ASPEN", "ELDER")),),
        habits=Answering(width=0.72, size=(0.2, 1.3), response_seconds=0.7, ignored_share=0.06, fleeting_share=0.35),
    ),
    Firm(
        identifier="THIMBLE",
        name="Glass Thimble Partners LP",
        story="Its first form has too little of the exchange's volume. A revision in February adds enough.",
        intended_verdict="pass",
        category=2,
        federal_registration="floor_trader",
        forms=(
            Form("2024-10-07", ("ASPEN", "ROWAN")),
            Form("2025-02-18", ("ASPEN", "BIRCH", "HAZEL", "ROWAN")),
        ),
        habits=Answering(width=0.68, response_seconds=1.9),
    ),
    Firm(
        identifier="TURNIP",
        name="Gilded Turnip Trading LLC",
        story="Takes long breaks and misses a few days, which a limited assignment allows.",
        intended_verdict="pass",
        category=3,
        assignment="limited",
        federal_registration="floor_trader",
        forms=(Form("2023-08-28", ("CEDAR", "ELDER")),),
        habits=Streaming(
            width=0.72,
            months_quoted=2,
            dropouts_per_day=1.6,
            dropout_minutes=28.0,
            stays_in_fast_market=True,
            outages=(
                Period("2025-01-17T10:05", "2025-01-17T15:00"),
                Period("2025-02-20T09:20", "2025-02-20T14:10"),
                Period("2025-03-18T10:48", "2025-03-18T15:00"),
            ),
        ),
    ),
    Firm(
        identifier="ZEPPELIN",
        name="Origami Zeppelin Securities Inc.",
        story="Backs away from the best market for three days in January and for two weeks after the fast market.",
        intended_verdict="fail",
        category=3,
        assignment="unlimited",
        forms=(Form("2021-03-01", ("ACORN", "BIRCH", "GROVE", "HAZEL", "MAPLE")),),
        habits=Streaming(
            width=0.76,
            wide_spells=(Spell("2025-01-14", "2025-01-16", 2.4), Spell("2025-03-11", "2025-03-25", 2.6)),
            months_quoted=1,
            dropout_minutes=14.0,
        ),
    ),
)

ORDER_ACCOUNTS = {firm.identifier: firm.order_accounts for firm in FIRMS if firm.order_accounts}
