# Where webR's defaults differ from Rscript's.

on_webr <- function() R.version$os == "emscripten"

imitate_rscript <- function() {
  # webR allows 400 expressions, of which the harness takes a share. Its stack overflows well before native R's 5000.
  options(expressions = 1000L, warn = 0L, pager = show_files)
  # webR opens two for its own capturing of output. `closeAllConnections` would also collect garbage, which is slow.
  end_diversions()
  for (number in open_connections()) close(getConnection(number))
}

# A script has had all of the host's files while it loaded.
mount_only_folder <- function(package) {
  folder <- dirname(package$script$file)
  webr::unmount(paste0("/drover/", package$name, ".R"))
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  webr::mount(folder, package$script$host_folder, "NODEFS")
}

# What native R's pager does without a terminal. `...` is `delete.file`.
show_files <- function(files, header, title, ...) {
  for (index in seq_along(files)) {
    if (nzchar(header[[index]])) write_text(c(header[[index]], "\n\n"), console)
    file <- files[[index]]
    text <- if (file.exists(file)) rawToChar(readBin(file, "raw", file.size(file)))
    if (is.null(text)) text <- sprintf("Cannot open file '%s': No such file or directory\n", file)
    write_text(c(text, "\n"), console)
    if (...elt(1L)) unlink(file, expand = FALSE)
  }
}
