-- One row per date: the last one loaded.
select *
from trading_hours_history
qualify row_number() over (partition by date order by load_id desc, source_line desc) = 1
