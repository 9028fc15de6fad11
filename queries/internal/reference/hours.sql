-- One row per date that departs from the calendar.
select
    date,
    open,
    close,
    coalesce(closed, false) as closed,
    coalesce(feed_complete, false) as feed_complete
from trading_hours
order by date
