# Usage: Rscript rserve.R PORT [SOURCE]. Every connection is a fork of this process, which first runs SOURCE.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(Sys.getenv("BENCH_PRELOAD"), character.only = TRUE))
for (source in rep(arguments[-1L], 3L)) eval(str2lang(source))
invisible(gc())
Rserve::run.Rserve(port = as.integer(arguments[[1L]]))
