-- One row per request on one date: the earliest of the rows that share a contract and identifier.
with of_the_date as (
    select
        contract,
        rfq_id,
        requester,
        source_line,
        epoch_ns(ts) as ts_ns,
        parse_path(filename)[-3]::bigint as load_id
    from read_parquet($files, hive_partitioning = false)
    where epoch_ns(ts) >= $start_ns and epoch_ns(ts) < $end_ns
)

select
    ts_ns,
    contract,
    rfq_id,
    requester,
    load_id,
    source_line
from of_the_date
qualify row_number() over (partition by contract, rfq_id order by ts_ns, load_id, source_line) = 1
order by contract, ts_ns, load_id, source_line
