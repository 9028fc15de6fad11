-- One row per trade that stands: the last loaded of its date, contract and identifier, unless that one is busted.
with on_the_clock as (
    select
        trades.*,
        date_line.evening,
        timezone(date_line.zone, timezone('UTC', make_timestamp(epoch_ns(trades.ts) // 1000))) as wall_clock
    from trades
    cross join date_line
),

dated as (
    select
        wall_clock::date + case when wall_clock::time >= evening then 1 else 0 end as date,
        * exclude (evening, wall_clock)
    from on_the_clock
)

select * exclude (busted)
from dated
qualify
    busted is not true
    and (
        trade_id is null
        or row_number() over (partition by date, contract, trade_id order by load_id desc, source_line desc) = 1
    )
