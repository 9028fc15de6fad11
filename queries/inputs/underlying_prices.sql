-- One row per date and underlying: the last one loaded.
select *
from underlying_prices_history
qualify row_number() over (partition by date, underlying order by load_id desc, source_line desc) = 1
