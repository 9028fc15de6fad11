-- One row per distinct excused period or data gap.
select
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
group by all
order by all
