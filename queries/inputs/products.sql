-- One row per product: the last one loaded.
select *
from products_history
qualify row_number() over (partition by product order by load_id desc, source_line desc) = 1
