-- One row per product and effective date, earliest first.
select
    product,
    underlying,
    kind,
    multiplier,
    effective_from
from products
order by product asc, effective_from asc nulls first
