-- One row per product on a form. A form loaded later replaces the whole of the earlier one.
select *
from registrations_history
qualify load_id = max(load_id) over (partition by market_maker, filed_on)
