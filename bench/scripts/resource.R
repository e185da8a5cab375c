db <- drover::resource(function() DBI::dbConnect(RPostgreSQL::PostgreSQL()))

twice <- function(number) DBI::dbGetQuery(db(), "select 2 * $1::int", list(number))[[1L]]
