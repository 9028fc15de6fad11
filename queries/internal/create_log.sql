-- One row per action. Each hash covers its row and the hash before it.
create table log (
    entry bigint not null,
    recorded_at varchar not null,
    actor varchar not null,
    action varchar not null,
    details varchar not null,
    previous_hash varchar not null,
    hash varchar not null
)
