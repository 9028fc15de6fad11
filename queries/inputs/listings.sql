-- One row per underlying and effective date: the last one loaded.
select *
from listings_history
qualify row_number() over (partition by underlying, effective_from order by load_id desc, source_line desc) = 1
