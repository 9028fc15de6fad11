-- One row per run, market maker and episode that its report shows, in the report's order. They are not all there were.
select
    run,
    market_maker,
    place,
    date,
    product,
    contract,
    cause,
    (make_timestamp_ns(start_ns)::varchar || '+00')::timestamptz_ns as started_at,
    (make_timestamp_ns(end_ns)::varchar || '+00')::timestamptz_ns as ended_at,
    end_ns - start_ns as length_ns,
    rfq_id,
    late_ns,
    (bid * 0.000001)::decimal(21, 9) as bid,
    (ask * 0.000001)::decimal(21, 9) as ask,
    (primary_bid * 0.000001)::decimal(21, 9) as primary_bid,
    (primary_ask * 0.000001)::decimal(21, 9) as primary_ask,
    quote_load,
    quote_line
from sealed.worst_episodes
