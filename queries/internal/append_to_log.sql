-- Adds one row.
insert into log values ($1, $2, $3, $4, $5, $6, $7)
