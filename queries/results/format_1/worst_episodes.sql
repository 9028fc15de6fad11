-- One row per run of format 1, market maker and episode.
select
    firms.run,
    firms.market_maker,
    episode.key::bigint + 1 as place,
    (episode.value ->> 'date')::date as date,
    episode.value ->> 'product' as product,
    episode.value ->> 'contract' as contract,
    episode.value ->> 'cause' as cause,
    (episode.value ->> 'start_ns')::bigint as start_ns,
    (episode.value ->> 'end_ns')::bigint as end_ns,
    episode.value ->> 'rfq_id' as rfq_id,
    (episode.value ->> 'late_ns')::bigint as late_ns,
    (episode.value ->> 'bid')::bigint as bid,
    (episode.value ->> 'ask')::bigint as ask,
    (episode.value ->> 'primary_bid')::bigint as primary_bid,
    (episode.value ->> 'primary_ask')::bigint as primary_ask,
    (episode.value ->> 'quote_load')::bigint as quote_load,
    (episode.value ->> 'quote_line')::bigint as quote_line
from firms, json_each(firms.firm -> 'worst') as episode
