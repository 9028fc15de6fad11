-- One row per trade that stands on one date: the last loaded of its contract and identifier, unless that one is busted.
with of_the_date as (
    select
        * exclude (ts),
        epoch_ns(ts) as ts_ns,
        parse_path(filename)[-3]::bigint as load_id
    -- Parts of earlier formats have fewer decimals, and without union_by_name the first would set everyone's.
    from read_parquet($files, hive_partitioning = false, union_by_name = true)
    where epoch_ns(ts) >= $start_ns and epoch_ns(ts) < $end_ns
),

last_loaded as (
    select * from of_the_date
    where trade_id is null
    union all
    select * from of_the_date
    where trade_id is not null
    qualify row_number() over (
        partition by trade_id, case when $ids_by_contract then contract end
        order by load_id desc, source_line desc
    ) = 1
)

select
    ts_ns,
    contract,
    (price * 1000000000::decimal(19, 0))::bigint as price_billionths,
    quantity,
    buyer,
    seller,
    trade_id,
    load_id,
    source_line
from last_loaded
where busted is not true
