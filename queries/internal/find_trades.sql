-- One row per row with one of the identifiers, in the order of loading.
select
    trade_id,
    epoch_ns(ts) as ts_ns,
    contract,
    price::varchar as price,
    quantity::varchar as quantity,
    buyer,
    seller
from trades
where list_contains($1, trade_id)
order by load_id, source_line
