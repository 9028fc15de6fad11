-- One row per request on one date: the earliest of the rows that share a contract and identifier.
-- directed_to lists those whom its rows name, or is null if any row is to everyone.
with stored as (
    select
        *,
        parse_path(filename)[-3]::bigint as load_id
    from read_parquet($files, hive_partitioning = false, union_by_name = true)
    union all by name
    -- Files of store format 1 lack this column.
    select null::varchar as directed_to
    where false
),

of_the_date as (
    select
        *,
        epoch_ns(ts) as ts_ns
    from stored
    where epoch_ns(ts) >= $start_ns and epoch_ns(ts) < $end_ns
)

select
    ts_ns,
    contract,
    rfq_id,
    requester,
    case when bool_and(directed_to is not null) over request then list(directed_to) over request end as directed_to,
    load_id,
    source_line
from of_the_date
window request as (partition by contract, rfq_id)
qualify row_number() over (partition by contract, rfq_id order by ts_ns, load_id, source_line) = 1
order by contract, ts_ns, load_id, source_line
