-- One row per halt or fast market that its load left open, and that no later load has ended.
select distinct
    product,
    underlying,
    contract,
    market_maker,
    kind,
    epoch_ns(start) as start_ns,
    determined_by,
    note
from conditions
where kind != 'data_gap' and starts_with(note, $1)
order by start_ns
