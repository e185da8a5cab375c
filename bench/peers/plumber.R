# Usage: Rscript plumber.R SCRIPT PORT. Each function of the script is an endpoint.
arguments <- commandArgs(trailingOnly = TRUE)
script <- new.env()
source(arguments[[1L]], local = script)
api <- plumber::pr_set_serializer(plumber::pr(), plumber::serializer_unboxed_json(digits = NA))
for (name in lsf.str(script)) api <- plumber::pr_post(api, paste0("/", name), script[[name]])
plumber::pr_run(api, host = "127.0.0.1", port = as.integer(arguments[[2L]]), docs = FALSE)
