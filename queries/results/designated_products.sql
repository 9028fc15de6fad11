-- One row per run, market maker and designated product. A live product is one with obligated time.
select * from sealed.designated_products
