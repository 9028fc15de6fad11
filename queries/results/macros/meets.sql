-- Whether a part is at least a share of a whole. A share is text, such as '3/4', so that whole numbers decide.
create or replace macro meets(part, whole, share) as
part::hugeint * split_part(share, '/', 2)::hugeint >= whole::hugeint * split_part(share, '/', 1)::hugeint
