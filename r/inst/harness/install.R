# Lays a source package out as an installed one, with base R alone, so that R's own loader handles its namespace.

install_source <- function(package, library) {
  target <- file.path(library, package$name)
  if (dir.exists(target)) return(invisible())
  description <- c(unlist(package$description), SourceHash = package$hash)
  for (dependency in c(dependencies(description, "Depends"), dependencies(description, "Imports"))) {
    require_dependency(dependency$name, package$name)
  }
  # Other threads install the same package at the same time. Each builds apart, and the first to finish is kept.
  workshop <- file.path(state$home, "install")
  built <- file.path(workshop, package$name)
  dir.create(workshop)
  on.exit(unlink(workshop, recursive = TRUE))
  if (package$compiled) build(package$path, built, description) else lay_out(package$path, built, description)
  if (!suppressWarnings(file.rename(built, target)) && !dir.exists(target)) {
    stop("The package '", package$name, "' could not be staged.")
  }
}

require_dependency <- function(name, dependent) {
  if (is_installed(name)) return(invisible())
  remedy <- if (on_webr()) {
    "Fetch it with `drover packages add --from DESCRIPTION`, and give that folder to the `libraries` option."
  } else {
    paste0("Run install.packages(\"", name, "\"), or give a library that has it to the `libraries` option.")
  }
  stop("The package '", dependent, "' needs '", name, "', which is not installed. ", remedy)
}

dependencies <- function(description, field) {
  if (is.na(description[field])) return(list())
  entries <- gsub("[[:space:]]", "", strsplit(description[[field]], ",", fixed = TRUE)[[1L]])
  parts <- regmatches(entries, regexec("^([^(]+)(\\(([<>=!]+)(.+)\\))?$", entries))
  parts <- Filter(function(part) length(part) && part[2L] != "R", parts)
  names(parts) <- vapply(parts, `[`, "", 2L)
  lapply(parts, function(part) {
    c(list(name = part[2L]), if (nzchar(part[4L])) list(op = part[4L], version = package_version(part[5L])))
  })
}

lay_out <- function(source, built, description) {
  for (folder in c("R", "Meta")) dir.create(file.path(built, folder), recursive = TRUE)
  extras <- c(file.path(source, c("NAMESPACE", "data")), entries_of(file.path(source, "inst")))
  file.copy(extras[file.exists(extras)], built, recursive = TRUE)
  write_code(source, built, description)
  build <- list(R = getRversion(), Platform = "", Date = "", OStype = .Platform$OS.type)
  description[c("Built", "Encoding")] <- c(paste0("R ", build$R, "; ; ; ", build$OStype), "UTF-8")
  writeLines(paste0(names(description), ": ", gsub("\n", "\n  ", description)), file.path(built, "DESCRIPTION"))
  fields <- c(Depends = "Depends", Imports = "Imports", Suggests = "Suggests")
  meta <- c(list(DESCRIPTION = description, Built = build), lapply(fields, dependencies, description = description))
  saveRDS(structure(meta, class = "packageDescription2"), file.path(built, "Meta", "package.rds"), compress = FALSE)
  if (tolower(description["LazyData"]) %in% c("true", "yes") && dir.exists(file.path(built, "data"))) {
    tools:::data2LazyLoadDB(basename(built), dirname(built), compress = FALSE)
  }
}

write_code <- function(source, built, description) {
  name <- description[["Package"]]
  files <- sort(list.files(file.path(source, "R"), "[.][RrSsq]$"), method = "radix")
  if (!is.na(description["Collate"])) {
    files <- union(scan(text = description[["Collate"]], what = "", quiet = TRUE), files)
  }
  code <- lapply(files, function(file) {
    lines <- readLines(file.path(source, "R", file), warn = FALSE)
    parse(text = lines, srcfile = paste0(name, "/R/", file), keep.source = FALSE)
    lines
  })
  preamble <- list(call("<-", quote(.packageName), name))
  sysdata <- file.path(source, "R", "sysdata.rda")
  if (file.exists(sysdata)) {
    file.copy(sysdata, file.path(built, "R"))
    preamble[[2L]] <- bquote(load(file.path(getNamespaceInfo(.(name), "path"), "R", "sysdata.rda"), environment()))
  }
  writeLines(c(unlist(lapply(preamble, deparse)), unlist(code)), file.path(built, "R", name))
}

# Compiled code needs R's own installer.
build <- function(source, built, description) {
  copy <- file.path(dirname(built), "source.copy")
  dir.create(copy)
  file.copy(entries_of(source), copy, recursive = TRUE)
  write.dcf(t(description), file.path(copy, "DESCRIPTION"))
  arguments <- c("CMD", "INSTALL", "--no-docs", "--no-test-load", "-l", shQuote(dirname(built)), shQuote(copy))
  libraries <- paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = .Platform$path.sep)))
  log <- suppressWarnings(system2(file.path(R.home("bin"), "R"), arguments, TRUE, TRUE, env = libraries))
  if (!is.null(attr(log, "status"))) {
    stop("The package '", basename(built), "' failed to compile:\n", paste(utils::tail(log, 20L), collapse = "\n"))
  }
}

entries_of <- function(folder) list.files(folder, all.files = TRUE, full.names = TRUE, no.. = TRUE)
