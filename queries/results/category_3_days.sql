-- Category 3, clauses (iii) and (iv). One row per run and market maker.
-- A day is met if enough products are at or near the best for `hours_share` of it, and enough days must be met.
with products as (
    select
        *,
        obligated_ns + excused_in_doubt_ns as possible_ns,
        obligated_ns > 0 and meets(present_ns, obligated_ns, hours_share) as surely,
        possible_ns > 0 and meets(present_ns + unseen_ns + excused_in_doubt_ns, possible_ns, hours_share) as possibly
    from daily_presence
    inner join designated_products using (run, market_maker, product)
    inner join covered_days using (run, date)
    inner join verdicts using (run, market_maker)
),

counted_days as (
    select
        run,
        market_maker,
        date,
        case assignment
            when 'limited' then outcome_of(count_if(surely) >= limited_products, count_if(possibly) >= limited_products)
            else outcome_of(
                meets(count_if(surely), count_if(obligated_ns > 0), unlimited_products_share),
                meets(count_if(possibly), count_if(possible_ns > 0), unlimited_products_share)
            )
        end as day_outcome
    from products
    group by run, market_maker, date, assignment, limited_products, unlimited_products_share
    having bool_or(obligated_ns > 0)
),

figures as (
    select
        run,
        market_maker,
        count(day_outcome) as counted_days,
        count(*) filter (where day_outcome = 'pass') as met_days,
        count(*) filter (where day_outcome = 'inconclusive') as unknown_days,
        case
            when assignment = 'limited' then limited_days_share
            when listed_products <= few_products then few_products_days_share
            else unlimited_days_share
        end as days_share
    from category_3_assignment
    inner join thresholds using (run)
    left join counted_days using (run, market_maker)
    group by all
)

select
    *,
    outcome_of(
        counted_days > 0 and meets(met_days, counted_days, days_share),
        meets(met_days + unknown_days, counted_days, days_share)
    ) as outcome
from figures
