-- One row per market maker and effective date, earliest first.
select
    market_maker,
    name,
    registered_on,
    revoked_on,
    member,
    federal_registration,
    keeps_records,
    effective_from
from market_makers
order by market_maker asc, effective_from asc nulls first
