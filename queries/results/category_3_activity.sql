-- Category 3, clause (ii). One row per run and market maker.
-- At least `activity_share` of what it bought and sold is in its designated products.
with figures as (
    select
        run,
        market_maker,
        sum(volume) filter (where is_live is not null) as assigned,
        sum(volume) as total
    from daily_activity
    left join designated_products using (run, market_maker, product)
    group by all
),

-- It is unknown if no trade in the window names a buyer or a seller.
windows as (
    select
        run,
        market_maker,
        bool_or(names_parties) as has_data
    from verdicts
    inner join covered_days using (run)
    where category = 3 and date between first_day and last_day
    group by all
)

select
    run,
    market_maker,
    coalesce(assigned, 0) as assigned_volume,
    coalesce(total, 0) as total_volume,
    activity_share,
    outcome_of(
        has_data and meets(assigned_volume, total_volume, activity_share),
        meets(assigned_volume, total_volume, activity_share)
    ) as outcome
from windows
inner join thresholds using (run)
left join figures using (run, market_maker)
