# What makes a fork quick. None of it runs a user's code or loads a namespace, so a call cannot tell that it happened.

# R reads a package's objects from disk at their first use, which each fork would repeat. So forks note what they
# read, and the parent reads it once. Reading all would do too, but a fork costs in proportion to its parent's size.
note_fetches <- function() {
  fetch <- lazyLoadDBfetch
  state$databases <- databases()
  state$known <- new.env(parent = emptyenv())
  # Only primitives, as any other function may itself have to be fetched.
  noting_fetch <- function(key, file, compressed, hook) {
    if (!is.null(state$databases[[file]])) {
      entry <- .Internal(paste0(list(key[[1L]], " ", file), NULL, FALSE))
      if (is.null(state$known[[entry]])) state$fetched <- c(state$fetched, entry)
    }
    fetch(key, file, compressed, hook)
  }
  replace_binding("lazyLoadDBfetch", noting_fetch, baseenv())
}

# The environments of the loaded packages, by the file that their objects are read from.
databases <- function() {
  found <- new.env(parent = emptyenv())
  for (name in loadedNamespaces()) {
    folder <- if (name == "base") file.path(.Library, name) else getNamespaceInfo(name, "path")
    for (base in c(name, "sysdata")) found[[file.path(folder, "R", paste0(base, ".rdb"))]] <- asNamespace(name)
    if (name != "base") found[[file.path(folder, "data", "Rdata.rdb")]] <- getNamespaceInfo(name, "lazydata")
  }
  found
}

report_fetches <- function() {
  try(silent = TRUE, cat(state$fetched, file = file.path(state$home, "fetched"), sep = "\n", append = TRUE))
  state$fetched <- NULL
}

warm_parent <- function() {
  if (is.null(state$compiled)) {
    # A source package has no database of compiled functions, and R would compile them again in every fork.
    for (place in c(harness, lapply(state$uncompiled, asNamespace))) try(compile_functions(place), silent = TRUE)
    state$compiled <- TRUE
  }
  log <- file.path(state$home, "fetched")
  entries <- if (file.exists(log)) unique(readLines(log, warn = FALSE))
  unlink(log, expand = FALSE)
  for (entry in entries) state$known[[entry]] <- TRUE
  offsets <- split(sub(" .*", "", entries), sub("^[^ ]* ", "", entries))
  for (file in names(offsets)) try(fetch_objects(file, offsets[[file]]), silent = TRUE)
  state$fetched <- NULL
  # A fork that had to collect the parent's garbage would copy all of its memory.
  gc(full = length(entries) > 0L)
}

fetch_objects <- function(file, offsets) {
  place <- state$databases[[file]]
  keys <- readRDS(sub("rdb$", "rdx", file))$variables
  # A key is an offset and a size. Large data would slow the forks of calls that do not use it.
  wanted <- vapply(keys, function(key) key[[1L]] %in% offsets && key[[2L]] < 2^20, NA)
  methods <- lapply(loadedNamespaces(), function(name) asNamespace(name)[[".__S3MethodsTable__."]])
  for (name in names(keys)[wanted]) {
    if (exists(name, place, inherits = FALSE) && !bindingIsActive(name, place)) place[[name]]
    for (table in methods) table[[name]]
  }
}

# A fork's first write to each page of memory is slow. It pays for the harness's own pages while it waits for its call.
rehearse <- function() {
  request <- list(
    kind = "call", package = "base", name = "identity", args = list(pack(1)), seed = 1L, output = "plain",
    directory = state$home
  )
  encode_payload(attempt(unserialize(pack(request)))$bytes)
  leave(FALSE)
}
