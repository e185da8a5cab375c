# What the caller is told of a call that failed.

refuse <- function(code, ...) {
  stop(structure(class = c("drover_refusal", "error", "condition"), list(message = paste0(...), code = code)))
}

describe_failure <- function(error, calls) {
  message <- tryCatch(message_of(error), error = function(error) "The condition has no readable message.")
  if (inherits(error, "drover_refusal")) return(list(code = error$code, message = message))
  if (!is.null(state$max_memory) && grepl("^(vector|cons) memory|^cannot allocate", message)) {
    return(list(code = "MEMORY", message = message))
  }
  hint <- if (grepl("wasm magic", message, fixed = TRUE)) " webR needs a wasm build of it: see `drover packages add`."
  r <- list(message = message, classes = I(class(error)), call = call_of(error), traceback = I(user_frames(calls)))
  r$data <- tryCatch(plain_fields(error), error = function(error) NULL)
  list(code = "R_ERROR", message = paste0(message, hint), r = r)
}

# The frames from the harness's entry into the user's code on.
user_frames <- function(calls) {
  entries <- which(vapply(calls, calls_one_of, NA, "top_level"))
  if (length(entries) == 0L) return(character())
  calls <- Filter(function(call) !calls_one_of(call, ".handleSimpleError"), calls[-seq_len(max(entries))])
  if (length(calls) > 100L) calls <- c(calls[1:50], quote(...), utils::tail(calls, 49L))
  vapply(calls, deparse_call, "")
}

plain_fields <- function(condition) {
  if (!is.list(condition)) return(NULL)
  fields <- unclass(condition)
  internal <- c(
    "", "message", "call",
    if (inherits(condition, "rlang_error")) c("trace", "parent", "rlang", "use_cli_format", "header", "body", "footer"),
    # R adds the whole object that was indexed, which its owner never chose to show.
    if (inherits(condition, c("subscriptOutOfBoundsError", "notSubsettableError"))) "object"
  )
  is_plain <- function(field) !is.null(field) && unclass(utils::object.size(field)) <= 2^20 && !holds_code(field)
  fields <- Filter(is_plain, fields[!names(fields) %in% internal])
  if (length(fields) > 0L) without_code(fields)
}
