-- One row per run, market maker, window day and listed contract: the time in each state of its quote.
-- The states add up to the listed hours, and all but `excused_ns` to `obligated_ns`.
-- The columns for the 60/40 sizes are blank for a market maker that was not judged under them.
select * from sealed.daily_quoting
