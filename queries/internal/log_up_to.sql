-- One row per action, up to an entry if one is given.
select * from log
where entry <= coalesce($last, entry)
order by entry
