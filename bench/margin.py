"""Times `surveillance margin` on synthetic 20-leg accounts, dense with offsets, baskets and mixed multipliers."""

import argparse
import json
import tempfile
from pathlib import Path
from random import Random

from timing import timed

PRICES = {"AAA": 50, "BBB": 100, "CCC": 30, "DDD": 75, "INDEX": 200}
HEADER = "account,type,underlying,quantity,multiplier,price,underlying_price,strike,expiry,market\n"


def leg(random: Random, account: int, underlying: str) -> str:
    kinds = ["future", "future", "call", "put"]
    if underlying != "INDEX":
        kinds.append("stock")
    kind = random.choice(kinds)
    level, quantity = PRICES[underlying], random.choice([-1, 1]) * random.randint(1, 20)
    multiplier = random.choice([100, 100, 1000]) if underlying in ("CCC", "DDD") else 100
    if kind == "stock":
        return f"A{account},stock,{underlying},{quantity * 50},1,{level},,,,\n"
    price = level + random.randint(0, 200) / 100 if kind == "future" else random.randint(5, 900) / 100
    strike = "" if kind == "future" else level + 5 * random.randint(-2, 2)
    expiry, market = random.choice(["2025-06-20", "2025-09-19"]), random.choice("XY")
    return f"A{account},{kind},{underlying},{quantity},{multiplier},{price:.2f},{level},{strike},{expiry},{market}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=10_000)
    accounts, random, rows = parser.parse_args().accounts, Random(1), []
    for account in range(accounts):
        names = random.sample(list(PRICES), random.randint(1, len(PRICES)))
        rows += [leg(random, account, random.choice(names)) for _ in range(20)]
    with tempfile.TemporaryDirectory() as folder:
        positions, baskets = Path(folder, "positions.csv"), Path(folder, "baskets.csv")
        positions.write_text(HEADER + "".join(rows))
        baskets.write_text("index,component,quantity\nINDEX,AAA,2\nINDEX,BBB,1\n")
        timing = timed(
            "-m", "surveillance", "margin", positions, "--baskets", baskets, "--date", "2025-03-31", "--format", "json"
        )
    short = sum(not each["optimal"] for each in json.loads(timing.output)["accounts"].values())
    print(f"margin: {accounts:,} accounts of 20 legs {timing}; {short} stopped short of the optimum")


if __name__ == "__main__":
    main()
