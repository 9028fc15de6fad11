-- Adds one row per element of the lists.
insert into log
select
    unnest($1) as entry,
    unnest($2) as recorded_at,
    unnest($3) as actor,
    unnest($4) as action,
    unnest($5) as details,
    unnest($6) as previous_hash,
    unnest($7) as hash
