-- One row per product and effective date: the last one loaded.
select *
from products_history
qualify row_number() over (partition by product, effective_from order by load_id desc, source_line desc) = 1
