-- One row per run of format 1, Category 1 market maker, day and product. It kept only these three figures.
select
    firms.run,
    (tally.value ->> 0)::date as date,
    firms.market_maker,
    product.key as product,
    (tally.value ->> 1)::bigint as compliant_ns,
    (tally.value ->> 2)::bigint as unknown_ns,
    (tally.value ->> 3)::bigint as obligated_ns
from firms, json_each(firms.firm -> 'product_days') as product, json_each(product.value) as tally
where (firms.firm ->> '$.elected.category') = '1'
