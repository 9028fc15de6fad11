-- Categories 1 and 2. One row per run, market maker and live product: whether it qualifies.
select
    run,
    market_maker,
    product,
    outcome_of(bool_and(outcome = 'pass'), bool_and(outcome != 'fail')) as outcome,
    outcome_of(bool_and(sized_outcome = 'pass'), bool_and(sized_outcome != 'fail')) as sized_outcome
from category_1_quoting
group by all
union all
select
    run,
    market_maker,
    product,
    outcome,
    sized_outcome
from category_2_requests
