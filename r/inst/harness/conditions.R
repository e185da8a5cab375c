# Messages, warnings and errors, caught where they occur.

refuse <- function(code, ...) {
  stop(structure(class = c("drover_refusal", "error", "condition"), list(message = paste0(...), code = code)))
}

on_condition <- function(condition) {
  if (inherits(condition, "error")) {
    # `warning(error)` and `message(error)` only report an error that was caught.
    if (identical(sys.function(-4L), warning)) on_warning(condition)
    if (identical(sys.function(-5L), message)) on_message(condition)
    state$calls <- sys.calls()
  } else if (identical(sys.function(-1L), stop)) {
    # `stop()` on a condition that is no error would pass every error handler, and end R.
    state$calls <- sys.calls()
    state$condition <- condition
    stop("stopped")
  } else if (inherits(condition, "warning")) {
    on_warning(condition)
  } else if (inherits(condition, "message")) {
    on_message(condition)
  }
}

on_warning <- function(warning) {
  level <- getOption("warn", 0L)
  if (level >= 2L || is.null(findRestart("muffleWarning"))) return()
  if (level >= 0L) send_frame("warning", call_of(warning), message_of(warning))
  invokeRestart("muffleWarning")
}

on_message <- function(message) {
  if (sink.number("message") != 2L || is.null(findRestart("muffleMessage"))) return()
  # rlang adds the newline only as it prints.
  send_frame("stderr", paste0(message_of(message), if (inherits(message, "rlang_message")) "\n"))
  invokeRestart("muffleMessage")
}

describe_failure <- function(error) {
  if (!is.null(state$condition)) error <- state$condition
  message <- tryCatch(message_of(error), error = function(error) "The condition has no readable message.")
  if (inherits(error, "drover_refusal")) return(list(code = error$code, message = message))
  if (!is.null(state$max_memory) && grepl("^(vector|cons) memory|^cannot allocate", message)) {
    return(list(code = "MEMORY", message = message))
  }
  hint <- if (grepl("wasm magic", message, fixed = TRUE)) " webR needs a wasm build of it: see `drover packages add`."
  list(code = "R_ERROR", message = paste0(message, hint), r = list(
    message = message,
    classes = I(class(error)),
    call = call_of(error),
    traceback = I(user_frames(state$calls))
  ))
}

message_of <- function(condition) {
  enc2utf8(paste(conditionMessage(condition), collapse = "\n"))
}

call_of <- function(condition) {
  call <- if (is.list(condition)) conditionCall(condition)
  if (is.null(call) || calls_one_of(call, "top_level")) NULL else deparse_call(call)
}

calls_one_of <- function(call, names) {
  is.call(call) && is.name(call[[1L]]) && as.character(call[[1L]]) %in% names
}

# The frames between the harness's entry into the user's code and its error handler.
user_frames <- function(calls) {
  entries <- which(vapply(calls, calls_one_of, NA, "top_level"))
  if (length(entries) == 0L) return(character())
  calls <- calls[-c(seq_len(max(entries)), length(calls))]
  calls <- Filter(function(call) !calls_one_of(call, c(".handleSimpleError", "load_namespace")), calls)
  if (length(calls) > 100L) calls <- c(calls[1:50], quote(...), utils::tail(calls, 49L))
  vapply(calls, deparse_call, "")
}

deparse_call <- function(call) {
  if (is.call(call) && is.function(call[[1L]])) call[[1L]] <- as.name("<function>")
  shorten(paste(trimws(deparse(call, width.cutoff = 500L, nlines = 10L)), collapse = " "))
}

shorten <- function(text) {
  if (nchar(text, "bytes") > 1000L) paste(substr(text, 1L, 1000L), "...") else text
}
