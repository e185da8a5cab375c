# What makes a fork quick. None of it runs a user's code or loads a namespace, so a call cannot tell that it happened.
#
# R reads a package's objects from disk at their first use, which each fork would repeat. So now and then a fork
# reports which it has read, and the parent reads those once. Reading all would do too, but a fork costs in
# proportion to its parent's size.

# The environments of the loaded packages, each with the names of its small objects that are read from disk.
lazy_objects <- function() {
  namespaces <- lapply(loadedNamespaces(), asNamespace)
  data <- lapply(setdiff(loadedNamespaces(), "base"), getNamespaceInfo, "lazydata")
  lapply(c(namespaces, data), function(place) {
    is_lazy <- function(name) {
      if (bindingIsActive(name, place)) return(FALSE)
      code <- list(do.call(substitute, list(as.name(name), place)))
      # Its first argument is an offset and a size. Large data would slow the forks of calls that do not use it.
      is.call(code[[1L]]) && identical(code[[1L]][[1L]], quote(lazyLoadDBfetch)) && code[[1L]][[2L]][[2L]] < 2^20
    }
    list(place = place, names = Filter(is_lazy, setdiff(names(place), "...")))
  })
}

# Runs in a fork whose call is over, and ruins it: R cannot say whether an object has been read, so this makes every
# read give a stand-in, and sees which objects are something else.
# Only what has run before still works then, so it rehearses first.
report_reads <- function() {
  is_read <- function(lazy) !vapply(mget(lazy$names, lazy$place), is.expression, NA, USE.NAMES = FALSE)
  report <- function(places) writeBin(pack(lapply(places, is_read)), file.path(state$scratch_folder, "read"))
  report(list(list(place = baseenv(), names = character())))
  unlockBinding("lazyLoadDBfetch", baseenv())
  assign("lazyLoadDBfetch", expression, baseenv())
  report(state$lazy)
  send_frame("reported")
}

warm_parent <- function() {
  if (is.null(state$compiled)) {
    # A source package has no database of compiled functions, and R would compile them again in every fork.
    for (name in state$uncompiled) try(compile_functions(asNamespace(name)), silent = TRUE)
    compile_harness()
    state$compiled <- TRUE
    state$lazy <- lazy_objects()
  }
  report <- file.path(state$scratch_folder, "read")
  read <- tryCatch(suppressWarnings(read_request(report)), error = function(error) NULL)
  methods <- lapply(loadedNamespaces(), function(name) asNamespace(name)[[".__S3MethodsTable__."]])
  for (index in seq_along(read)) {
    lazy <- state$lazy[[index]]
    for (name in lazy$names[read[[index]]]) {
      try(for (place in c(lazy$place, methods)) place[[name]], silent = TRUE)
    }
    state$lazy[[index]]$names <- lazy$names[!read[[index]]]
  }
  # A fork that had to collect the parent's garbage would copy all of its memory.
  gc(full = is.null(read) || any(unlist(read)))
}

# A fork's first write to each page of memory is slow. It pays for the harness's own pages while it waits for its call.
rehearse <- function() {
  request <- list(
    kind = "call", package = "base", name = "identity", args = list(list(expression = 1)), seed = 1:624,
    output = "plain", directory = state$scratch_folder, reset = FALSE, batched = FALSE
  )
  to_pieces(encode_payload(attempt(unserialize(pack(request)))$bytes))
  guarded(leave(FALSE))
}
