-- One row per run and market maker: the verdict on its elected category, over its window.
select
    firms.run,
    runs.quarter,
    runs.as_of,
    runs.provisional,
    runs.rehearsal,
    runs.is_latest,
    firms.* exclude (run)
from sealed.verdicts as firms
inner join runs on firms.run = runs.run
