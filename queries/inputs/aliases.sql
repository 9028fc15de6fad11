-- One row per alias and first date: the last one loaded.
select *
from aliases_history
qualify row_number() over (partition by alias, first_date order by load_id desc, source_line desc) = 1
