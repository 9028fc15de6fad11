-- One row per position that each firm held on its latest date between two dates.
select
    *,
    coalesce(market_maker, account) as firm
from positions
where date between $1 and $2
qualify date = max(date) over (partition by coalesce(market_maker, account))
