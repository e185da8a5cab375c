# Usage: Rscript rserve.R SCRIPT PORT [CALL]. Each connection is a fork of this process, which first rehearses CALL,
# so that the forks find its functions loaded and compiled.
arguments <- commandArgs(trailingOnly = TRUE)
source(arguments[[1L]])
for (call in rep(arguments[-(1:2)], 3L)) eval(str2lang(call))
if (length(arguments) > 2L) invisible(gc())
Rserve::run.Rserve(port = as.integer(arguments[[2L]]))
