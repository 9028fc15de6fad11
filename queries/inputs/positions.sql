-- One row per position. A later load replaces the whole of a firm's positions on a date.
select *
from positions_history
qualify load_id = max(load_id) over (partition by coalesce(market_maker, account), date)
