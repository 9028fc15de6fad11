-- One row per identifier or name by which any firm or customer is known.
with parties as (
    select market_maker as party from market_makers_history
    union
    select name as party from market_makers_history
    union
    select market_maker as party from quotes
    union
    select alias as party from aliases_history
    union
    select market_maker as party from aliases_history
    union
    select market_maker as party from orders
    union
    select directed_to as party from rfqs
    union
    select requester as party from rfqs
    union
    select buyer as party from trades
    union
    select seller as party from trades
)

select party from parties
where party is not null
