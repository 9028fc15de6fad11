-- One row per product.
select
    product,
    underlying,
    kind
from products
order by product
