-- One row per case, as it now stands. `run` is the one on which it was opened.
with steps as (
    select
        entry,
        recorded_at,
        details,
        (details ->> 'case')::bigint as case_id,
        details ->> 'event' as step
    from log
    where action = 'case'
)

select
    case_id,
    arg_min(details ->> 'quarter', entry) as quarter,
    arg_min(details ->> 'market_maker', entry) as market_maker,
    arg_min(details ->> 'violation', entry) as violation,
    arg_min(details ->> 'run', entry)::bigint as run,
    arg_min(recorded_at, entry) as opened_at,
    arg_max(details ->> 'to', entry) filter (where step = 'assigned') as assignee,
    case
        when bool_or(step in ('approved', 'closed')) then 'closed'
        when arg_max(step, entry) filter (where step in ('proposed', 'returned')) = 'proposed' then 'awaiting_approval'
        else 'open'
    end as state,
    arg_max(details ->> 'outcome', entry) filter (where step in ('approved', 'closed')) as outcome,
    arg_max(recorded_at, entry) filter (where step in ('approved', 'closed')) as closed_at
from steps
group by case_id
