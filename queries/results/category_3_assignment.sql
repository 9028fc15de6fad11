-- Category 3, clause (i). One row per run and market maker.
-- A limited assignment has at most `limited_share` of the products listed in the window, but may always have one.
with listed as (
    select distinct
        run,
        market_maker,
        product
    from daily_volume
    inner join verdicts using (run)
    where is_listed and date between first_day and last_day
),

figures as (
    select
        run,
        market_maker,
        count(*) as listed_products,
        count(is_live) as assigned_products
    from listed
    left join designated_products using (run, market_maker, product)
    group by all
)

select
    run,
    market_maker,
    assignment,
    coalesce(figures.listed_products, 0) as listed_products,
    coalesce(figures.assigned_products, 0) as assigned_products,
    case
        when assignment = 'limited'
            then greatest(
                1, listed_products * split_part(limited_share, '/', 1)::int // split_part(limited_share, '/', 2)::int
            )
    end as allowed_products,
    case
        when assignment = 'unlimited' then 'not_applicable'
        when assigned_products > allowed_products then 'fail'
        else 'pass'
    end as outcome
from verdicts
inner join thresholds using (run)
left join figures using (run, market_maker)
where category = 3
