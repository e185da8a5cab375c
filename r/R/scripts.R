# Runs an analyst's script as the code of a package. `copy` is the folder in which Drover keeps the script, and in which
# this keeps each file that the script sources, so that every R process loads the same code.

run_script <- function(namespace, file, copy) {
  script <- list(namespace = namespace, folder = dirname(file), copy = copy, loading = new.env(parent = emptyenv()))
  imports <- parent.env(namespace)
  # As under Rscript, attached packages come before base.
  parent.env(imports) <- globalenv()
  imports$source <- sourcing(script)
  imports$quit <- imports$q <- function(...) stop("a script must not end R as it loads. Remove quit().", call. = FALSE)
  namespace$.datatable.aware <- TRUE
  namespace$.packageName <- unname(getNamespaceName(namespace))
  script$loading$internals <- as.list(namespace, all.names = TRUE)
  previous <- setwd(script$folder)
  on.exit({
    setwd(previous)
    script$loading$place <- NULL
    rm("quit", "q", envir = imports)
  })
  expressions <- parse_file(file.path(copy, "script.R"), basename(file), script)
  evaluate_file(expressions, namespace, script)
  own <- intersect(as.character(unlist(lapply(expressions, assigned_names))), names(namespace))
  functions <- own[!startsWith(own, ".") & vapply(mget(own, namespace), is.function, NA)]
  register_methods(namespace)
  namespace$.onLoad <- exporting(namespace, functions)
}

# R's loader has no NAMESPACE file to take the exports from.
exporting <- function(namespace, functions) {
  force(functions)
  function(...) namespaceExport(namespace, functions)
}

# Whatever the top level assigns, in a branch too, as in `if (!exists("f")) f <- function() 1`.
assigned_names <- function(expression) {
  if (!is.call(expression) || !is.name(expression[[1L]])) return(NULL)
  parts <- as.list(expression)[-1L]
  switch(as.character(expression[[1L]]),
    `<-` = , `=` = , `<<-` = c(if (!is.call(parts[[1L]])) as.character(parts[[1L]]), assigned_names(parts[[2L]])),
    assign = if (length(parts) > 0L && is.character(parts[[1L]])) parts[[1L]],
    `{` = , `(` = , `if` = , try = , tryCatch = , invisible = , suppressWarnings = , suppressMessages = ,
    suppressPackageStartupMessages = unlist(lapply(parts, assigned_names))
  )
}

# At the top level, a function named `print.model` is a method for every caller.
register_methods <- function(namespace) {
  for (name in grep("^[^.].*[.].", names(namespace), value = TRUE)) {
    if (bindingIsActive(name, namespace) || !is.function(namespace[[name]])) next
    for (dot in gregexpr(".", name, fixed = TRUE)[[1L]]) {
      generic <- substr(name, 1L, dot - 1L)
      if (!is_generic(generic, namespace)) next
      registerS3method(generic, substring(name, dot + 1L), namespace[[name]], namespace)
    }
  }
}

is_generic <- function(name, namespace) {
  fun <- get0(name, namespace, "function")
  name %in% names(.knownS3Generics) || is.primitive(fun) ||
    (!is.null(fun) && any(c("UseMethod", ".Internal") %in% all.names(body(fun))))
}

# `source()` for a script. While the script loads, the files' variables go where the script's own do.
sourcing <- function(script) {
  function(file, local = FALSE, ..., chdir = FALSE, encoding = "CP1252") {
    caller <- parent.frame()
    is_loading <- !is.null(script$loading$place)
    place <- if (is.environment(local)) local else if (isTRUE(local)) caller else globalenv()
    if (is_loading && identical(place, globalenv())) place <- script$namespace
    name <- if (!missing(file)) kept_name(file, script, is_loading)
    if (is.null(name)) return(base::source(file, place, ..., chdir = chdir))
    outer <- script$loading$place
    if (chdir) {
      previous <- setwd(dirname(file.path(script$folder, name)))
      on.exit(setwd(previous))
    }
    result <- evaluate_file(parse_file(copy_of(name, script), name, script, encoding), place, script)
    mark_place(outer, script)
    invisible(result)
  }
}

# A file's path from the script's folder, if there is a copy of it. While the script loads, one is made.
kept_name <- function(file, script, is_loading) {
  if (!is.character(file) || length(file) != 1L || grepl("://", file, fixed = TRUE)) return(NULL)
  # In a call, the working directory is the job's own, and its files come first.
  if (!is_loading && file.exists(file)) return(NULL)
  name <- relative_path(file, if (is_loading) getwd() else script$folder, script$folder)
  if (is_loading) keep_copy(name, script)
  if (file.exists(copy_of(name, script))) name
}

copy_of <- function(name, script) {
  file.path(script$copy, "sourced", paste0("file-", utils::URLencode(enc2utf8(name), TRUE, repeated = TRUE)))
}

keep_copy <- function(name, script) {
  original <- file.path(script$folder, name)
  is_temporary <- startsWith(normalizePath(original, "/", FALSE), normalizePath(tempdir(), "/"))
  if (file.exists(copy_of(name, script)) || !utils::file_test("-f", original) || is_temporary) return()
  partial <- tempfile("partial", file.path(script$copy, "sourced"))
  writeBin(readBin(original, "raw", file.size(original)), partial)
  if (file.exists(copy_of(name, script))) unlink(partial) else file.rename(partial, copy_of(name, script))
}

relative_path <- function(path, from, folder) {
  steps_of <- function(path) {
    steps <- character()
    for (step in strsplit(path, "[/\\\\]")[[1L]]) {
      steps <- if (step == "..") utils::head(steps, -1L) else c(steps, setdiff(step, c("", ".")))
    }
    steps
  }
  path <- path.expand(path)
  target <- steps_of(if (grepl("^([A-Za-z]:)?[/\\\\]", path)) path else file.path(from, path))
  start <- steps_of(folder)
  shared <- sum(cumprod(target[seq_along(start)] == start & seq_along(start) <= length(target)))
  paste(c(rep("..", length(start) - shared), utils::tail(target, length(target) - shared)), collapse = "/")
}

# The expressions of a file, with the place of each as an attribute.
parse_file <- function(path, name, script, encoding = "CP1252") {
  mark_place(name, script)
  lines <- strsplit(read_text(path, encoding), "\r\n|\r|\n")[[1L]]
  parsed <- parse_lines(lines, name)
  if (inherits(parsed, "error")) {
    if (!startsWith(conditionMessage(parsed), paste0(name, ":"))) {
      mark_place(paste0(name, ":", first_bad_line(lines, name, parsed)), script)
    }
    stop(parsed)
  }
  starts <- vapply(attr(parsed, "srcref"), `[[`, 0L, 1L)
  expressions <- parse(text = lines, keep.source = FALSE, encoding = "UTF-8")
  if (any(grepl("source", lines, fixed = TRUE))) expressions <- lapply(expressions, with_own_source, script)
  structure(as.list(expressions), places = paste0(name, ":", starts))
}

parse_lines <- function(lines, name) {
  tryCatch(parse(text = lines, srcfile = srcfilecopy(name, lines), keep.source = TRUE, encoding = "UTF-8"),
    error = identity
  )
}

# R gives no line for some syntax errors, such as the bad escape in a Windows path.
first_bad_line <- function(lines, name, error) {
  good <- 0L
  bad <- length(lines)
  while (bad - good > 1L) {
    middle <- (good + bad) %/% 2L
    parsed <- parse_lines(lines[seq_len(middle)], name)
    if (inherits(parsed, "error") && identical(parsed$message, error$message)) bad <- middle else good <- middle
  }
  bad
}

read_text <- function(path, encoding) {
  bytes <- readBin(path, "raw", file.size(path))
  mark <- paste(utils::head(bytes, 3L), collapse = "")
  if (grepl("^(fffe|feff)", mark)) {
    return(iconv(list(bytes[-(1:2)]), if (startsWith(mark, "ff")) "UTF-16LE" else "UTF-16BE", "UTF-8"))
  }
  text <- rawToChar(if (mark == "efbbbf") bytes[-(1:3)] else bytes)
  if (grepl("^(latin-?1|utf-?8.*|unknown|native.enc)$", encoding[[1L]], ignore.case = TRUE)) encoding <- "CP1252"
  iconv(text, if (validUTF8(text)) "UTF-8" else encoding[[1L]], "UTF-8", sub = "byte")
}

# Turns `base::source` into `source`, and keeps a copy of each file that a function may source in a later call.
with_own_source <- function(expression, script) {
  if (identical(expression, quote(base::source))) return(quote(source))
  if (!is.call(expression) || !"source" %in% all.names(expression)) return(expression)
  for (at in seq_along(expression)) {
    if (is.call(expression[[at]])) expression[[at]] <- with_own_source(expression[[at]], script)
  }
  if (is_literal_source(expression) && !environmentIsLocked(script$namespace)) kept_name(expression[[2L]], script, TRUE)
  expression
}

is_literal_source <- function(call) {
  identical(call[[1L]], quote(source)) && length(call) > 1L && is.character(call[[2L]])
}

evaluate_file <- function(expressions, place, script) {
  result <- NULL
  is_loading <- !environmentIsLocked(script$namespace)
  for (at in seq_along(expressions)) {
    mark_place(attr(expressions, "places")[[at]], script)
    if (is_loading && any(all.names(expressions[[at]]) %in% s4_functions)) allow_s4(script)
    result <- withVisible(eval(expressions[[at]], place))
    if (is_loading) repair_namespace(script)
  }
  result
}

s4_functions <- c(
  "setClass", "setClassUnion", "setOldClass", "setGeneric", "setGroupGeneric", "setMethod", "setReplaceMethod",
  "setValidity", "setAs", "setIs", "getGenerics", "showMethods", "getFunction", "existsFunction"
)

# These functions need base's namespace among the parents of a namespace, where it comes before attached packages.
allow_s4 <- function(script) {
  imports <- parent.env(script$namespace)
  parent.env(imports) <- .BaseNamespaceEnv
  import_masks(imports)
}

# Imports whatever the search path has in place of base's own, such as lubridate's `date`.
import_masks <- function(imports) {
  for (at in rev(seq_len(length(search()) - 1L))) {
    attached <- as.environment(at)
    names <- setdiff(intersect(names(attached), names(baseenv())), c("source", "quit", "q"))
    list2env(mget(names, attached), imports)
  }
}

repair_namespace <- function(script) {
  # `rm(list = ls(all.names = TRUE))` removes the variables that make it a namespace.
  list2env(script$loading$internals, script$namespace)
  imports <- parent.env(script$namespace)
  if (isBaseNamespace(parent.env(imports))) import_masks(imports)
}

# Tells the harness which file and line an error would be of.
mark_place <- function(place, script) {
  if (environmentIsLocked(script$namespace)) return()
  script$loading$place <- place
  signalCondition(structure(list(file = place), class = c("drover_source_file", "condition")))
}
