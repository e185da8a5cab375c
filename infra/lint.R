# Lints every R file of the project. Run it from the project's root.
files <- list.files(c("r", "infra", "test", "examples", "bench"), "[.]R$", recursive = TRUE, full.names = TRUE)
files <- files[!grepl("node_modules", files, fixed = TRUE)]
linters <- lintr::linters_with_defaults(
  line_length_linter = lintr::line_length_linter(120L),
  # It looks at one file at a time, and the harness and the fixtures are each several files in one environment.
  object_usage_linter = NULL
)
lints <- unlist(lapply(files, lintr::lint, linters = linters, parse_settings = FALSE), recursive = FALSE)
for (lint in lints) print(lint)
cat("lintr checked", length(files), "files, and found", length(lints), "problems.\n")
quit(status = as.integer(length(lints) > 0L))
