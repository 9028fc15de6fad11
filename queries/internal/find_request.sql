-- One row per row of a request identifier, which may be used again in another contract or on another date.
select
    contract,
    epoch_ns(ts) as ts_ns
from rfqs
where rfq_id = $1
