-- One row per action, oldest first, after the given entry if one is given.
select
    entry,
    recorded_at,
    actor,
    action,
    details,
    previous_hash,
    hash
from log
where $1 is null or entry > $1
order by entry
