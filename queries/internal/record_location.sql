-- Changes the one row.
update store_info set store_path = $1
