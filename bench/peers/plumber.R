# Usage: Rscript plumber.R PORT SOURCE
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(Sys.getenv("BENCH_PRELOAD"), character.only = TRUE))
api <- plumber::pr_set_serializer(plumber::pr(), plumber::serializer_json(digits = NA))
api <- plumber::pr_get(api, "/work", as.function(list(str2lang(arguments[[2L]]))))
api <- plumber::pr_post(api, "/identity", function(req) req$body$x)
plumber::pr_run(api, host = "127.0.0.1", port = as.integer(arguments[[1L]]), docs = FALSE)
