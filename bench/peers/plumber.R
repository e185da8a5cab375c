# Usage: Rscript plumber.R PORT NAME=SOURCE...
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(dplyr))
api <- plumber::pr_set_serializer(plumber::pr(), plumber::serializer_json(digits = NA))
for (route in arguments[-1L]) {
  handler <- as.function(list(str2lang(sub("^[^=]*=", "", route))))
  api <- plumber::pr_get(api, paste0("/", sub("=.*", "", route)), handler)
}
api <- plumber::pr_post(api, "/identity", function(req) req$body$x)
plumber::pr_run(api, host = "127.0.0.1", port = as.integer(arguments[[1L]]), docs = FALSE)
