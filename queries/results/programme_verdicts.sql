-- One row per run, programme, market maker and period. One that is not `complete` is only a warning.
select
    periods.run,
    runs.quarter,
    runs.as_of,
    runs.rehearsal,
    runs.is_latest,
    periods.* exclude (run)
from sealed.programme_verdicts as periods
inner join runs on periods.run = runs.run
