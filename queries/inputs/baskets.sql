-- One row per component. A later load replaces the whole of an index's basket.
select *
from baskets_history
qualify load_id = max(load_id) over (partition by index, coalesce(type, 'future'))
