-- One row per run and trading day that it covers, with the Category 3 numbers in force on that day.
-- A dark day has no quote or order from anyone. `names_parties` is whether any trade names a buyer or a seller.
select * from sealed.covered_days
