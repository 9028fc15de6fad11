-- One row per loaded file.
with withdrawals as (
    select
        (details ->> 'load_id')::bigint as load_id,
        details ->> 'reason' as withdrawn_because
    from log
    where action = 'withdraw'
),

files as (
    select
        (details ->> 'load_id')::bigint as load_id,
        recorded_at as loaded_at,
        actor as loaded_by,
        details ->> 'file' as source_file,
        details ->> 'sha256' as sha256
    from log
    where action = 'load'
)

select
    files.*,
    withdrawals.withdrawn_because
from files
left join withdrawals on files.load_id = withdrawals.load_id
