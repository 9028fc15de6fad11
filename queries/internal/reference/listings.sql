-- One row per underlying: its market on a date. That is the latest listing by then, else the earliest after it.
-- An undated listing replaces all that were loaded before it, and gives way to any later one that has taken effect.
with standing as (
    select
        underlying,
        exchange,
        effective_from
    from listings
    qualify load_id >= coalesce(max(load_id) filter (where effective_from is null) over (partition by underlying), 0)
)

select
    underlying,
    exchange,
    effective_from,
    arg_min(exchange, effective_from) filter (where effective_from > $day)
        over (partition by underlying) as next_exchange
from standing
qualify
    row_number() over (
        partition by underlying
        order by coalesce(effective_from > $day, false), abs(effective_from - $day) nulls last
    ) = 1
