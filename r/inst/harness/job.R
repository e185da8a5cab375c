# Runs one request and answers it with a "done" frame.

# A batch's next items may follow in the same request. R goes on to them without waiting for Node, until one leaves
# something for Node to collect, or they have taken long enough for Node to reconsider.
run_job <- function(request) {
  following <- request$following
  first <- began <- .Internal(Sys.time())
  timed_from <- request$sent
  children <- if (length(following) > 0L) children_mark()
  for (done in 0:length(following)) {
    outcome <- attempt(request)
    reusable <- isTRUE(guarded(leave(request$reset))$value)
    payload <- encode_payload(outcome$bytes, request$value_file)
    now <- .Internal(Sys.time())
    going_on <- done < length(following) && now - first < 0.1 && reusable &&
      left_nothing(outcome, payload, request, children)
    microseconds <- sprintf("%.0f", 1e6 * max(0, now - began))
    send_frame("done", outcome$status, reusable, payload, microseconds, going_on)
    if (!going_on) break
    # Node looks for that frame once more before it stops R for a timeout. Had it come any later, Node could be
    # stopping R now, and would run the next item again.
    if (.Internal(Sys.time()) - timed_from > request$timeout / 2) return(send_frame("done", "not begun", TRUE))
    item <- following[[done + 1L]]
    request[names(item)] <- item
    timed_from <- began <- now
  }
}

left_nothing <- function(outcome, payload, request, children) {
  outcome$status %in% c("ok", "needy") && state$devices == 0L && nzchar(payload) &&
    length(list.files(request$directory, all.files = TRUE)) == 2L && identical(children_mark(), children)
}

# Changes when R has started a process: it lists R's children, and counts the page faults of those that have ended.
children_mark <- function() {
  if (is.null(state$children_file)) return(NULL)
  c(read_small_file(state$children_file), strsplit(read_small_file("/proc/self/stat"), " ", fixed = TRUE)[[1L]][[11L]])
}

read_small_file <- function(path) {
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close.connection(connection))
  rawToChar(.Internal(readBin(connection, "raw", 1024L, NA_integer_, TRUE, FALSE)))
}

attempt <- function(request) {
  state$request <- request
  state$devices <- 0L
  ended <- guarded(perform(request))
  .Internal(setTimeLimit(Inf, Inf, FALSE))
  state$request <- NULL
  if (is.null(ended$condition)) return(ended$value)
  if (inherits(ended$condition, "interrupt")) {
    # It may have struck between a frame and its marker.
    send_fence()
    return(list(status = "interrupted", bytes = pack(NULL)))
  }
  # The call may have left too few for the harness.
  options(expressions = state$baseline$options$expressions)
  failure <- guarded(describe_failure(ended$condition, ended$calls))$value
  if (is.null(failure)) failure <- list(code = "R_ERROR", message = "R failed, and could not describe its error.")
  list(status = "error", bytes = pack(failure, function(environment) "omitted"))
}

perform <- function(request) {
  if (request$reset) watch_loading()
  setwd(request$directory)
  seed_generator(request$seed)
  state$jit <- state$baseline$jit
  result <- switch(request$kind,
    call = withVisible(top_level(build_call(request))),
    eval = {
      bind_variables(request)
      evaluate_source(request$source)
    },
    describe = list(value = describe_package(request$package), visible = TRUE),
    identify = list(value = identify_package(request$package), visible = TRUE)
  )
  ensure_handler()
  if (inherits(result$value, c("ggplot", "trellis"))) {
    if (result$visible && !is.null(request$plots)) print_value(result$value)
    result <- list(value = NULL, visible = FALSE)
  }
  bytes <- encode_value(result, request$output)
  needs <- if (request$output == "exact") tryCatch(needs_of(result$value, bytes), error = function(error) NULL)
  if (is.null(needs)) list(status = "ok", bytes = bytes) else list(status = "needy", bytes = needs)
}

send_progress <- function(fraction, message) {
  send_frame("progress", sprintf("%.17g", fraction), !is.null(message), enc2utf8(as.character(message)))
}
