-- One row per sealed run. A quarter's latest is its last final run, or else its furthest provisional one.
with sealed_runs as (
    select
        (details ->> 'run')::bigint as run,
        (details ->> 'as_of')::date as as_of,
        (details ->> 'provisional')::boolean as provisional,
        recorded_at as sealed_at,
        details ->> 'quarter' as quarter,
        coalesce((details ->> 'rehearsal')::boolean, false) as rehearsal
    from log
    where action = 'run'
)

select
    *,
    not rehearsal
    and row_number() over (partition by quarter order by rehearsal asc, provisional asc, as_of desc, run desc) = 1
        as is_latest
from sealed_runs
