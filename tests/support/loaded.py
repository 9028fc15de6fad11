"""What a load left in the store."""

import surveillance


def rows(store, columns, view, order="load_id, source_line"):
    found = surveillance.sql(f"select {columns} from {view} order by {order}", store=store)
    return [tuple(row.values()) for row in found]


def load_stocks(store, write, *underlyings):
    lines = "".join(f"P{number},{name},single_stock\n" for number, name in enumerate(underlyings))
    surveillance.load(write("products.csv", "product,underlying,kind\n" + lines), store=store)
