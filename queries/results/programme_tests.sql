-- A programme's test. One row per run, programme, market maker and period.
-- A span is a day, or the whole period. In each, a pool is met if its compliant time is `share` of its obligated time.
with pools as (
    select
        run,
        programme,
        market_maker,
        period,
        if(judged_over = 'day', date, null) as span,
        case pool when 'contract' then contract when 'product' then product end as pool_name,
        meets(sum(compliant_ns), sum(obligated_ns), any_value(share)) as surely,
        meets(sum(compliant_ns + unknown_ns), sum(obligated_ns), any_value(share)) as possibly
    from daily_programme_quoting
    inner join programme_thresholds using (run, programme)
    where obligated_ns > 0
    group by all
),

-- A span is met if enough of its pools are: a share of them, or a count that is never more than there are.
spans as (
    select
        run,
        programme,
        market_maker,
        period,
        span,
        days_share,
        coalesce(any_value(pools_share), least(any_value(pools_count), count(*)) || '/' || count(*)) as needed,
        meets(count_if(surely), count(*), needed) as is_met,
        meets(count_if(possibly), count(*), needed) as may_be_met
    from pools
    inner join programme_thresholds using (run, programme)
    group by run, programme, market_maker, period, span, days_share
)

select
    run,
    programme,
    market_maker,
    period,
    days_share,
    count(*) as spans_counted,
    count_if(is_met) as spans_met,
    count_if(may_be_met and not is_met) as spans_unknown,
    outcome_of(
        meets(spans_met, spans_counted, days_share), meets(spans_met + spans_unknown, spans_counted, days_share)
    ) as outcome
from spans
group by run, programme, market_maker, period, days_share
