-- One row per contract, nearest month first and perpetuals last.
select
    contract,
    product,
    first_trade_date,
    last_trade_date
from contracts
order by last_trade_date asc nulls last, contract asc
