-- One row per run, covered day and security futures contract that was listed or traded: everyone's trades.
-- `quantity` is in contracts, and `volume` in the run's `volume_unit`.
select * from sealed.daily_volume
