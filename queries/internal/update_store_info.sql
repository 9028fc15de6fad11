-- Changes the one row.
update store_info set format_version = $1, store_path = $2
