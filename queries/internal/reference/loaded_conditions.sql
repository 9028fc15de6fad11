-- One row per excused period or data gap and the load that gave it, latest load first.
select
    load_id,
    epoch_ns(start) as start_ns,
    epoch_ns("end") as end_ns,
    kind,
    product,
    underlying,
    market_maker,
    determined_by,
    note,
    contract
from conditions
order by load_id desc, source_line asc
