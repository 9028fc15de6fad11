"""Each check remembers since when a thing has been wrong. An account with no row on a date puts nothing right."""
