# Turns a request's arguments into a call. An argument is serialized bytes, a hook's kind and source, or the
# position of one of the batch's shared arguments.

build_call <- function(request) {
  head <- exported(request$package, request$name, "function")
  if (!is.function(eval(head))) {
    refuse("NOT_FOUND", "'", request$package, "::", request$name, "' is not a function. To get it, use r.ref().")
  }
  if (!is.null(request$shared)) {
    state$shared <- list(needs = decode_needs(request$shared$needs), args = lapply(request$shared$args, as_argument))
  }
  forget_bindings()
  if (request$batched) bind_needs(state$shared$needs)
  if (!is.null(request$needs)) bind_needs(decode_needs(request$needs))
  arguments <- request$args
  for (index in seq_along(arguments)) {
    argument <- arguments[[index]]
    argument <- if (is.integer(argument)) state$shared$args[[argument]] else as_argument(argument)
    arguments[index] <- if (is.null(argument$bound)) argument["expression"] else bind_argument(argument$bound, index)
  }
  as.call(c(list(head), arguments))
}

bind_variables <- function(request) {
  forget_bindings()
  if (!is.null(request$needs)) bind_needs(decode_needs(request$needs))
  list2env(lapply(request$args, decode_argument), globalenv())
}

# Small plain vectors stand in the call itself. The rest are bound to a name, which keeps them out of titles and
# tracebacks, and keeps a value that is itself a call from being evaluated.
as_argument <- function(argument) {
  if (is.character(argument)) return(list(expression = hook_expression(argument)))
  value <- decode_argument(argument)
  small <- is.null(value) || (length(argument) <= 256L && is.atomic(value) && is.null(attributes(value)))
  if (small) list(expression = value) else list(bound = list(value))
}

# The name is `.arg2` for the second argument, unless a model among the arguments already calls its own data that.
bind_argument <- function(box, index) {
  name <- sprintf(".arg%d", index)
  taken <- 0L
  while (name %in% c(state$bound, names(state$deferred))) name <- sprintf(".arg%d.%d", index, taken <- taken + 1L)
  bind(name, box[[1L]])
  list(as.name(name))
}

forget_bindings <- function() {
  state$bound <- character()
  state$deferred <- list()
}

bind <- function(name, value) {
  state$bound <- c(state$bound, name)
  assign(name, value, globalenv())
}

decode_argument <- function(argument) {
  if (is.character(argument)) hook_value(argument) else unserialize(argument, refhook = hook_value)
}

hook_value <- function(hook) top_level(hook_expression(hook))

hook_expression <- function(hook) {
  source <- hook[[2L]]
  switch(hook[[1L]],
    ref = reference(source),
    formula = safe_formula(source),
    code = {
      expressions <- as.list(parse_source(source))
      if (length(expressions) == 1L) expressions[[1L]] else as.call(c(as.name("{"), expressions))
    }
  )
}

reference <- function(source) {
  expression <- exported(sub("::.*", "", source), sub("^[^:]*::", "", source), "object")
  if (source %in% state$request$data_only && holds_code(eval(expression))) {
    refuse("FORBIDDEN", "'", source, "' is not plain data, and it is not on the allow list.")
  }
  expression
}

holds_code <- function(value) {
  if (is.list(value)) any(vapply(unclass(value), holds_code, NA)) else !is.null(value) && !is.atomic(value)
}

exported <- function(package, name, kind) {
  namespace <- .Internal(getRegisteredNamespace(package))
  if (is.null(namespace)) {
    require_package(package)
    namespace <- top_level(call("loadNamespace", package))
  }
  info <- namespace[[".__NAMESPACE__."]]
  places <- if (package == "base") list(baseenv()) else list(info$exports, info$lazydata)
  for (place in places) {
    if (exists(name, place, inherits = FALSE)) return(call("::", as.name(package), as.name(name)))
  }
  refuse(
    "NOT_FOUND", "The package '", package, "' exports no ", kind, " '", name, "'.",
    did_you_mean(name, unlist(lapply(places, names)))
  )
}

is_installed <- function(package) {
  isNamespaceLoaded(package) || length(find.package(package, quiet = TRUE)) > 0L
}

require_package <- function(package) {
  if (is_installed(package)) return(invisible())
  refuse(
    "NOT_FOUND", "The package '", package, "' is not installed", if (on_webr()) " in webR", ".",
    did_you_mean(package, list.files(.libPaths())),
    " The `packages` option loads one from its source folder.",
    if (on_webr()) " `drover packages add` fetches others for the `libraries` option; or install R, and them in it."
  )
}

did_you_mean <- function(name, candidates) {
  if (length(candidates) == 0L || nchar(name) > 100L) return(NULL)
  candidates <- sort(candidates, method = "radix")
  distances <- utils::adist(name, candidates, ignore.case = TRUE)[1L, ]
  # Of equally near names, one with the same letters is likelier: two were swapped.
  spelling <- function(text) paste(sort(utf8ToInt(tolower(text))), collapse = " ")
  near <- which(distances <= max(2, nchar(name) / 3))
  if (length(near) == 0L) return(NULL)
  swapped <- vapply(candidates[near], spelling, "") == spelling(name)
  paste0(" Did you mean '", candidates[near][which.min(distances[near] - 1.5 * swapped)], "'?")
}
