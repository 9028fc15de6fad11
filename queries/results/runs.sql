-- One row per sealed run.
select
    (details ->> 'run')::bigint as run,
    (details ->> 'as_of')::date as as_of,
    (details ->> 'provisional')::boolean as provisional,
    recorded_at as sealed_at,
    details ->> 'quarter' as quarter
from log
where action = 'run'
