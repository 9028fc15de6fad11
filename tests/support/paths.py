from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
SAMPLE = CHECKOUT / "data"
DOCS = CHECKOUT / "docs"
