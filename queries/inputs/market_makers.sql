-- One row per market maker: the last one loaded.
select *
from market_makers_history
qualify row_number() over (partition by market_maker order by load_id desc, source_line desc) = 1
