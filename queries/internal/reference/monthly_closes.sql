-- One row per underlying and month. The mean is left undivided, since dividing would give a float.
select
    underlying,
    date_trunc('month', date)::date as month_start,
    sum(close) as total,
    count(*) as closes
from underlying_prices
group by all
