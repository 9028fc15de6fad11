-- One row per market maker, programme, product and first date: the last one loaded.
select *
from enrolments_history
qualify
    row_number() over (
        partition by market_maker, programme, product, first_date order by load_id desc, source_line desc
    ) = 1
