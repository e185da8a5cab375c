# What `waiter` of drover/hordes runs: `.code` in `.directory`, printing each visible value as Rscript does.
if (!dir.exists(.directory)) {
  stop("A waiter runs in its caller's directory, and this worker has no '", .directory, "'.", call. = FALSE)
}
setwd(.directory)
source(exprs = parse(text = .code), print.eval = TRUE)
