-- One row per contract: the last one loaded.
select *
from contracts_history
qualify row_number() over (partition by contract order by load_id desc, source_line desc) = 1
