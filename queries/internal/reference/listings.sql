-- One row per underlying.
select
    underlying,
    exchange
from listings
