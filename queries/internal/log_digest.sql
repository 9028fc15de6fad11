-- One row: a quick digest of the log up to an entry, and of all of it. It shows damage, and is no
-- proof against forgery.
select
    bit_xor(hash(entry, recorded_at, actor, action, details, previous_hash, hash)) filter (where entry <= $1) as up_to,
    bit_xor(hash(entry, recorded_at, actor, action, details, previous_hash, hash)) as of_all
from log
