-- One row per run of format 1 and market maker.
select
    run,
    market_maker,
    (firm ->> '$.designation.category')::bigint as category,
    firm ->> 'verdict' as verdict,
    firm ->> 'margin_exclusion' as margin_exclusion,
    firm ->> 'tax_60_40' as tax_60_40,
    firm ->> '$.elected.assignment' as assignment,
    (firm ->> '$.designation.tax_election')::boolean as tax_election,
    (firm ->> 'first_day')::date as first_day,
    (firm ->> 'last_day')::date as last_day
from firms
