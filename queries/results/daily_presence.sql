-- One row per run, Category 3 market maker, window day and product: its time at or near the best market.
-- `unseen_ns` is the doubtful part of `obligated_ns`, and `excused_in_doubt_ns` is doubtful time outside it.
select * from sealed.daily_presence
