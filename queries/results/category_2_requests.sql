-- Category 2. One row per run, market maker and live product.
-- It qualifies if at least `response_share` of its requests are answered, all months pooled.
with by_day as (
    select
        run,
        market_maker,
        product,
        date,
        bool_or(is_dark and not has_requests and obligated_ns > 0) as is_lost,
        coalesce(sum(rfqs), 0) as rfqs,
        coalesce(sum(answered), 0) as answered,
        coalesce(sum(unknown), 0) as unknown,
        coalesce(sum(sized_answered), 0) as sized_answered,
        coalesce(sum(sized_unknown), 0) as sized_unknown
    from daily_quoting
    inner join covered_days using (run, date)
    left join daily_rfqs using (run, market_maker, date, product, contract)
    group by all
),

-- A dark day with no request on record is presumed to have had as many as the product's busiest day.
by_product as (
    select
        run,
        market_maker,
        product,
        count(*) filter (where is_lost) as lost_days,
        sum(rfqs) as rfqs,
        sum(answered) as answered,
        sum(unknown) as unknown,
        lost_days * max(rfqs) as presumed,
        sum(sized_answered) as sized_answered,
        sum(sized_unknown) as sized_unknown
    from by_day
    inner join designated_products using (run, market_maker, product)
    where is_live
    group by run, market_maker, product
),

windows as (
    select
        run,
        market_maker,
        tax_election,
        bool_or(has_requests) as has_requests
    from verdicts
    inner join covered_days using (run)
    where category = 2 and date between first_day and last_day
    group by all
),

-- A product with no request takes the rate over all the market maker's. With nothing to judge by, it is unknown.
rates as (
    select
        *,
        has_requests and (sum(rfqs) over firm > 0 or sum(lost_days) over firm = 0) as has_data,
        if(rfqs > 0, rfqs + presumed, sum(rfqs + presumed) over firm) as asked,
        if(rfqs > 0, answered, sum(answered) over firm) as sure,
        if(rfqs > 0, unknown + presumed, sum(unknown + presumed) over firm) as unsure,
        if(rfqs > 0, sized_answered, sum(sized_answered) over firm) as sized_sure,
        if(rfqs > 0, sized_unknown + presumed, sum(sized_unknown + presumed) over firm) as sized_unsure
    from by_product
    inner join windows using (run, market_maker)
    window firm as (partition by run, market_maker)
)

select
    run,
    market_maker,
    product,
    rfqs,
    answered,
    unknown,
    presumed,
    if(tax_election, sized_answered, null) as sized_answered,
    if(tax_election, sized_unknown, null) as sized_unknown,
    response_share,
    outcome_of(has_data and meets(sure, asked, response_share), meets(sure + unsure, asked, response_share)) as outcome,
    case
        when tax_election
            then outcome_of(
                has_data and meets(sized_sure, asked, response_share),
                meets(sized_sure + sized_unsure, asked, response_share)
            )
    end as sized_outcome
from rates
inner join thresholds using (run)
