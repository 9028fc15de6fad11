-- Categories 1 and 2. One row per run and market maker.
-- Some product must qualify (or every live one), and those that do must have `volume_share` of the base volume.
with traded as (
    select
        run,
        market_maker,
        product,
        sum(volume) as volume
    from daily_volume
    inner join thresholds using (run)
    inner join verdicts using (run)
    where date between greatest(first_day, volume_from) and last_day
    group by all
),

exchange as (
    select
        run,
        market_maker,
        sum(volume) as exchange_volume
    from traded
    group by all
),

figures as (
    select
        run,
        market_maker,
        every_product,
        volume_share,
        last_day >= volume_from as volume_applies,
        count(*) filter (where is_live) as live_products,
        count(*) filter (where outcome = 'pass') as qualifying_products,
        count(*) filter (where outcome = 'inconclusive') as unknown_products,
        coalesce(sum(volume) filter (where is_live), 0) as live_volume,
        coalesce(sum(volume) filter (where outcome = 'pass'), 0) as qualifying_volume,
        coalesce(sum(volume) filter (where outcome = 'inconclusive'), 0) as unknown_volume,
        coalesce(if(volume_base = 'exchange', exchange_volume, sum(volume)), 0) as base_volume
    from verdicts
    inner join thresholds using (run)
    inner join designated_products using (run, market_maker)
    left join qualifying_products using (run, market_maker, product)
    left join traded using (run, market_maker, product)
    left join exchange using (run, market_maker)
    where category in (1, 2)
    group by run, market_maker, every_product, volume_share, volume_applies, volume_base, exchange_volume
)

-- With no live product, or with no volume where that test applies, nothing is sure.
select
    *,
    outcome_of(
        qualifying_products >= greatest(1, if(every_product, live_products, 1))
        and (not volume_applies or base_volume > 0 and meets(qualifying_volume, base_volume, volume_share)),
        live_products = 0
        or qualifying_products + unknown_products >= if(every_product, live_products, 1)
        and meets(qualifying_volume + unknown_volume, base_volume, volume_share)
    ) as outcome
from figures
