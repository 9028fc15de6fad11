-- One row per condition. A period that one load left open gives way to the row of the load that saw it end.
select *
from conditions_history
qualify
    not (
        coalesce(note, '') like 'No resumption is on record.%'
        and bool_or(coalesce(note, '') like 'Ended in a later load.%')
            over (partition by start, kind, product, underlying, contract, market_maker)
    )
order by load_id, source_line
