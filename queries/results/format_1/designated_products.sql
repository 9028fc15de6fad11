-- One row per run of format 1, market maker and designated product. It did not record which were live.
select
    run,
    market_maker,
    unnest(firm ->> '$.designation.products[*]') as product
from firms
