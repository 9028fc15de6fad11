-- The 60/40 sizes. One row per run and market maker that elected them, in Category 1 or 2.
-- The category is judged again at those sizes, and every live product must qualify.
with products as (
    select
        run,
        market_maker,
        count(*) filter (where sized_outcome = 'pass') as qualifying_products,
        count(*) filter (where sized_outcome = 'inconclusive') as unknown_products
    from qualifying_products
    group by all
)

select
    run,
    market_maker,
    live_products,
    coalesce(products.qualifying_products, 0) as qualifying_products,
    coalesce(products.unknown_products, 0) as unknown_products,
    live_volume,
    base_volume,
    outcome_of(
        live_products > 0 and products.qualifying_products = live_products
        and (not volume_applies or base_volume > 0 and meets(live_volume, base_volume, volume_share)),
        live_products = 0
        or products.qualifying_products + products.unknown_products = live_products
        and meets(live_volume, base_volume, volume_share)
    ) as outcome
from meaningful_proportion
inner join verdicts using (run, market_maker)
left join products using (run, market_maker)
where tax_election
