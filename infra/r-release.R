# Usage: Rscript r-release.R PACKAGE VERSION LIBRARY
arguments <- as.list(stats::setNames(commandArgs(trailingOnly = TRUE), c("package", "version", "library")))

is_installed <- function() {
  libraries <- c(arguments$library, .libPaths())
  tryCatch(packageVersion(arguments$package, libraries) >= arguments$version, error = function(error) FALSE)
}

if (!is_installed()) {
  message("Installing from CRAN: ", arguments$package, " ", arguments$version)
  dir.create(arguments$library, showWarnings = FALSE, recursive = TRUE)
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) chooseCRANmirror(ind = 1L, local.only = TRUE)
  archive <- contrib.url(getOption("repos")[["CRAN"]], "source")
  url <- sprintf("%s/Archive/%2$s/%2$s_%3$s.tar.gz", archive, arguments$package, arguments$version)
  quickly <- c("--no-byte-compile", "--no-docs", "--no-test-load")
  install.packages(url, arguments$library, repos = NULL, type = "source", INSTALL_opts = quickly, quiet = TRUE)
}
quit(status = as.integer(!is_installed()))
