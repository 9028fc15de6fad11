"""Compares customer margin with a folder's `expected-DATE.json` files."""

import json
import sys
from datetime import date
from pathlib import Path

import surveillance

folder, wrong, compared = Path(sys.argv[1]), [], 0
for path in sorted(folder.glob("expected-*.json")):
    day = date.fromisoformat(path.stem.removeprefix("expected-"))
    found = surveillance.customer_margin(folder / "positions.csv", day, baskets=folder / "baskets.csv")["accounts"]
    for name, expected in json.loads(path.read_bytes())["accounts"].items():
        compared += 1
        if expected != {level: str(found[name][level]) for level in expected}:
            wrong.append(f"{name} on {day}")
print(f"margin conformance: {compared - len(wrong)} of {compared} accounts agree", *wrong, sep="\n  ")
sys.exit(bool(wrong) or not compared)
