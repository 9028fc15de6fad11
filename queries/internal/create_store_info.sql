-- One row: the store's format, and where it was when its views were last pointed at its files.
create table store_info as
select
    $1::integer as format_version,
    $2::varchar as store_path
