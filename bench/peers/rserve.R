# Usage: Rscript rserve.R PORT SOURCE... Every connection is a fork, so the parent is warmed with each workload.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(dplyr))
for (source in rep(arguments[-1L], 3L)) eval(str2lang(source))
invisible(gc())
Rserve::run.Rserve(port = as.integer(arguments[[1L]]))
