-- One row per market maker and effective date: the last one loaded, with any revocation that staff recorded.
-- A revocation ends the registration that it followed, whatever later files say, and not a new one.
with last_loaded as (
    select *
    from market_makers_history
    where revocation_only is not true
    qualify row_number() over (partition by market_maker, effective_from order by load_id desc, source_line desc) = 1
)

select
    last_loaded.* exclude (revocation_only) replace (  -- noqa: RF02, RF03
        least(last_loaded.revoked_on, (
            select min(staff.revoked_on)
            from market_makers_history as staff
            where
                staff.revocation_only
                and staff.market_maker = last_loaded.market_maker
                and (staff.revoked_on > last_loaded.registered_on or staff.registered_on = last_loaded.registered_on)
        )) as revoked_on
    )
from last_loaded
