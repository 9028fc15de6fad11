-- One row per case, as it now stands. `run` is the one on which it was opened.
-- `programme` and `period` are blank in a case about the elected category.
with steps as (
    select
        entry,
        recorded_at,
        details,
        (details ->> 'case')::bigint as case_id,
        details ->> 'event' as step
    from log
    where action = 'case'
),

standing as (
    select
        case_id,
        arg_min(details ->> 'quarter', entry) as quarter,
        arg_min(details ->> 'market_maker', entry) as market_maker,
        arg_min(details ->> 'programme', entry) as programme,
        arg_min(details ->> 'period', entry) as period,
        arg_min(details ->> 'violation', entry) as violation,
        arg_min(details ->> 'run', entry)::bigint as run,
        arg_min(recorded_at, entry) as opened_at,
        arg_max(details ->> 'to', entry) filter (where step = 'assigned') as assignee,
        max(entry) filter (where step in ('opened', 'proposed', 'returned', 'approved', 'closed', 'reopened')) as moved
    from steps
    group by case_id
)

-- The last step that moved a case gives its state.
select
    standing.* exclude (moved),
    case
        when step in ('approved', 'closed') then 'closed'
        when step = 'proposed' then 'awaiting_approval'
        else 'open'
    end as state,
    if(state = 'closed', details ->> 'outcome', null) as outcome,
    if(state = 'closed', recorded_at, null) as closed_at
from standing
inner join steps on standing.moved = steps.entry
