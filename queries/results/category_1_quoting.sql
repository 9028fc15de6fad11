-- Category 1. One row per run, market maker and contract of a live product.
-- Compliant time must be at least `continuous_share` of obligated time. A product qualifies if all its contracts pass.
with months as (
    select
        run,
        market_maker,
        product,
        contract,
        count(*) as days_listed,
        sum(obligated_ns) as obligated_ns,
        sum(compliant_ns) as compliant_ns,
        sum(unknown_ns) as unknown_ns,
        sum(sized_compliant_ns) as sized_compliant_ns,
        sum(sized_unknown_ns) as sized_unknown_ns
    from daily_quoting
    inner join designated_products using (run, market_maker, product)
    inner join verdicts using (run, market_maker)
    where category = 1 and is_live
    group by all
),

-- A contract listed on only a few days also passes if its product does, all months pooled.
tried as (
    select
        months.*,
        continuous_share,
        days_listed < short_listing_days as may_pool,
        sum(obligated_ns) over pool as pooled_ns,
        meets(compliant_ns, obligated_ns, continuous_share)
        or may_pool and meets(sum(compliant_ns) over pool, pooled_ns, continuous_share) as surely,
        meets(compliant_ns + unknown_ns, obligated_ns, continuous_share)
        or may_pool and meets(sum(compliant_ns + unknown_ns) over pool, pooled_ns, continuous_share) as possibly,
        meets(sized_compliant_ns, obligated_ns, continuous_share)
        or may_pool and meets(sum(sized_compliant_ns) over pool, pooled_ns, continuous_share) as sized_surely,
        meets(sized_compliant_ns + sized_unknown_ns, obligated_ns, continuous_share)
        or may_pool and meets(sum(sized_compliant_ns + sized_unknown_ns) over pool, pooled_ns, continuous_share)
            as sized_possibly
    from months
    inner join thresholds using (run)
    window pool as (partition by run, market_maker, product)
)

select
    * exclude (pooled_ns, surely, possibly, sized_surely, sized_possibly),
    outcome_of(surely, possibly) as outcome,
    outcome_of(sized_surely, sized_possibly) as sized_outcome
from tried
