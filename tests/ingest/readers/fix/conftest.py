import pytest

import surveillance
from tests.support.paths import SAMPLE
from tests.support.shared import built_once, copy_of_store


def _list_contracts(folder):
    store = surveillance.init(SAMPLE / "surveillance.toml", store=folder / "store")
    (folder / "products.csv").write_text("product,underlying,kind\nA,AU,single_stock\nB,BU,single_stock\n")
    months = "".join(f"{name},{name[0]},2024-01-02,2025-0{name[1]}-21\n" for name in ("A1", "A2", "B1"))
    (folder / "contracts.csv").write_text("contract,product,first_trade_date,last_trade_date\n" + months)
    surveillance.load([folder / "products.csv", folder / "contracts.csv"], store=store)


@pytest.fixture
def listed(tmp_path):
    """A store with the contracts A1 and A2 of product A, on AU, and B1 of B, on BU."""
    return copy_of_store(built_once("listed", _list_contracts), tmp_path)
