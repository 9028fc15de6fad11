"""What we do not read must not matter: a table's unused columns are watched for signs that they do."""
