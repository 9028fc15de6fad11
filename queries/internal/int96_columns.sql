-- The columns of a Parquet file that hold times in the legacy INT96 form.
select name
from parquet_schema($path)
where type = 'INT96'
