-- One row per run, programme, market maker, day and contract with a duty: the time in each state of its quote.
-- The nine states add up to the programme's hours, and all but `excused_ns` to `obligated_ns`.
select * from sealed.daily_programme_quoting
