-- One row per underlying: the last one loaded.
select *
from listings_history
qualify row_number() over (partition by underlying order by load_id desc, source_line desc) = 1
