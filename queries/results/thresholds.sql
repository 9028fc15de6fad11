-- One row per run: the rule's numbers and the exchange's choices. A share is an exact fraction, such as '3/4'.
select * from sealed.thresholds
