-- One row per run and programme: the [test] section of its file. A share is an exact fraction, such as '9/10'.
select * from sealed.programme_thresholds
