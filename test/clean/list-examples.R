# Writes the examples of the installed R's help pages to a folder, as scripts that print each visible value themselves.
arguments <- commandArgs(TRUE)
folder <- arguments[[1L]]
share <- as.integer(arguments[[2L]])
for (package in c("base", "stats", "methods", "utils")) {
  pages <- tools::Rd_db(package)
  # By name and not by position, so that another version of R gives much the same sample.
  chosen <- vapply(names(pages), function(name) sum(utf8ToInt(name)) %% share == 0L, NA)
  for (name in names(pages)[chosen]) {
    example <- tempfile()
    tools::Rd2ex(pages[[name]], example, commentDontrun = TRUE, commentDonttest = TRUE)
    if (!file.exists(example)) next
    parts <- attr(parse(example, keep.source = TRUE, encoding = "UTF-8"), "srcref")
    code <- vapply(parts, function(part) paste(as.character(part), collapse = "\n"), "")
    if (length(code) == 0L) next
    shown <- sprintf(".shown <- withVisible({\n%s\n})\nif (.shown$visible) print(.shown$value)", code)
    writeLines(shown, file.path(folder, paste0(package, "::", sub("[.]Rd$", "", basename(name)))), useBytes = TRUE)
  }
}
