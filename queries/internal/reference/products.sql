-- One row per product.
select
    product,
    underlying,
    kind,
    multiplier
from products
order by product
