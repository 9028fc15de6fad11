-- One row per alias and first date, earliest first.
select
    alias,
    market_maker,
    first_date,
    last_date
from aliases
order by alias asc, first_date asc nulls first
