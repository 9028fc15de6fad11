-- One row. Every format keeps this column, so that older software can refuse a newer store.
select format_version from store_info
