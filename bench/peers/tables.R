# Usage: Rscript tables.R FOLDER. Writes the files of the section `files`.
setwd(commandArgs(trailingOnly = TRUE))
set.seed(1)

orders <- function(rows) {
  data.frame(
    id = seq_len(rows), x = rnorm(rows), price = round(runif(rows) * 1000, 2), state = sample(state.name, rows, TRUE),
    day = as.Date("2020-01-01") + sample(1500L, rows, TRUE), paid = runif(rows) > 0.5,
    code = sprintf("C%07d", sample(rows))
  )
}

for (rows in c(100000L, 1000000L)) {
  table <- orders(rows)
  nanoparquet::write_parquet(table, sprintf("keyed-%d.parquet", rows))
  nanoparquet::write_parquet(table[names(table) != "code"], sprintf("unkeyed-%d.parquet", rows))
}
for (rows in c(150000L, 1500000L)) data.table::fwrite(orders(rows), sprintf("keyed-%d.csv", rows))
for (rows in c(10000L, 100000L)) openxlsx::write.xlsx(orders(rows), sprintf("keyed-%d.xlsx", rows))
