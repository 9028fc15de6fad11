-- One row per market maker.
select
    market_maker,
    name,
    registered_on,
    revoked_on,
    member,
    federal_registration,
    keeps_records
from market_makers
order by market_maker
