-- A test is tried twice: with every unknown against the market maker, and with every unknown in its favour.
create or replace macro outcome_of(surely, possibly) as
case when surely then 'pass' when possibly then 'inconclusive' when not possibly then 'fail' end
