-- In a fixed order, so that equal rows give an equal run.
select
    market_maker,
    programme,
    product,
    first_date,
    last_date
from enrolments
order by market_maker, programme, product, first_date
