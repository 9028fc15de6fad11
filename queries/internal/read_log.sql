-- One row per action, oldest first.
select
    entry,
    recorded_at,
    actor,
    action,
    details,
    previous_hash,
    hash
from log
order by entry
