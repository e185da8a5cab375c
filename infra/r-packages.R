# Usage: Rscript r-packages.R missing|install NAME...
arguments <- commandArgs(trailingOnly = TRUE)
packages <- arguments[-1L]

if (arguments[[1L]] == "missing") {
  writeLines(packages[!nzchar(vapply(packages, function(name) system.file(package = name), ""))])
} else {
  library <- .libPaths()[[1L]]
  if (file.access(library, 2L) != 0L) {
    library <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1L]][[1L]])
    dir.create(library, showWarnings = FALSE, recursive = TRUE)
  }
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) chooseCRANmirror(ind = 1L, local.only = TRUE)
  install.packages(packages, lib = library, Ncpus = 2L, quiet = TRUE)
}
