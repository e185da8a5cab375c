# What resource.R does, for the peers.
twice <- function(number) {
  db <- DBI::dbConnect(RPostgreSQL::PostgreSQL())
  on.exit(DBI::dbDisconnect(db))
  DBI::dbGetQuery(db, "select 2 * $1::int", list(number))[[1L]]
}
