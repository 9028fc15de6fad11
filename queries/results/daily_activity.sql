-- One row per run, market maker, window day and security futures contract: what it bought plus what it sold.
-- `quantity` is in contracts, and `volume` in the run's `volume_unit`.
select * from sealed.daily_activity
