# Evaluates users' code as R's top level does.

# All of a user's code runs through this call, which marks where its traceback starts. It runs as a promise: `eval`
# would give it a frame, which `sys.nframe()`, `sys.call()` and `parent.frame()` would see.
top_level <- function(expression, environment = globalenv(), framed = FALSE) {
  if (framed) return(.Internal(eval(expression, environment, baseenv())))
  .Internal(delayedAssign("value", expression, environment, base::environment()))
  result <- .Internal(withVisible(value))
  if (result$visible) result$value else invisible(result$value)
}

# Returns the last value, and whether it is visible.
evaluate_source <- function(source) {
  expressions <- parse_source(source)
  if (needs_frame(expressions)) return(withVisible(top_level(expressions, framed = TRUE)))
  result <- list(value = NULL, visible = TRUE)
  for (index in seq_along(expressions)) {
    # The last value would otherwise count as a second reference to it, and be copied when it is changed.
    result <- NULL
    if (index > 1L) ensure_handler()
    result <- withVisible(top_level(expressions[[index]]))
  }
  result
}

# Source may use `return` and `on.exit` as the body of a function does.
needs_frame <- function(expressions) {
  uses_frame <- function(part) is.call(part) && any(c("return", "on.exit") %in% all.names(part))
  pending <- as.list(expressions)
  while (length(pending) > 0L) {
    pending <- Filter(function(part) uses_frame(part) && !calls_one_of(part, c("function", "local", "quote")), pending)
    if (any(vapply(pending, calls_one_of, NA, c("return", "on.exit")))) return(TRUE)
    pending <- do.call(c, lapply(pending, as.list), quote = TRUE)
  }
  FALSE
}

parse_source <- function(source) {
  tryCatch(
    parse(text = gsub("\r\n", "\n", source, fixed = TRUE), keep.source = FALSE, encoding = "UTF-8"),
    error = function(error) stop(conditionMessage(error), call. = FALSE)
  )
}
