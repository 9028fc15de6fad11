-- One row per form, oldest first. Loading has checked that a form's rows agree.
select
    market_maker,
    filed_on,
    any_value(category) as category,
    any_value(assignment) as assignment,
    coalesce(any_value(tax_election), false) as tax_election,
    any_value(from_quarter) as from_quarter,
    list_sort(list(distinct product)) as products,
    list_sort(list_distinct(list(case when withheld then product end))) as withheld
from registrations
group by market_maker, filed_on
order by market_maker, filed_on
