# Turns a request's arguments into a call. An argument is serialized bytes, a hook's kind and source, or the
# position of one of the batch's shared arguments.

build_call <- function(request) {
  head <- exported(request$package, request$name, "function")
  if (!is.function(eval(head))) {
    refuse("NOT_FOUND", "'", request$package, "::", request$name, "' is not a function. To get it, use r.ref().")
  }
  if (!is.null(request$shared)) state$shared <- lapply(request$shared, argument_expression)
  arguments <- request$args
  for (index in seq_along(arguments)) {
    argument <- arguments[[index]]
    argument <- if (is.integer(argument)) state$shared[[argument]] else argument_expression(argument)
    arguments[index] <- if (is.null(argument$bound)) argument["expression"] else list(bind(argument$bound, index))
  }
  as.call(c(list(head), arguments))
}

# Small plain vectors stand in the call itself. The rest are bound to a name, which keeps them out of titles and
# tracebacks, and keeps a value that is itself a call from being evaluated.
argument_expression <- function(argument) {
  if (is.character(argument)) return(list(expression = hook_expression(argument)))
  value <- decode_argument(argument)
  small <- is.null(value) || (length(argument) <= 256L && is.atomic(value) && is.null(attributes(value)))
  if (small) list(expression = value) else list(bound = list(value))
}

bind <- function(box, index) {
  name <- paste0(".arg", index)
  assign(name, box[[1L]], globalenv())
  as.name(name)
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
