-- One row per run, Category 2 market maker, window day and contract in which a request counted.
-- The columns for the 60/40 sizes are blank for a market maker that was not judged under them.
select * from sealed.daily_rfqs
