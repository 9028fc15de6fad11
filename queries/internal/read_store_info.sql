-- One row.
select
    format_version,
    store_path
from store_info
