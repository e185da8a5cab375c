# A call as a promise. Its requests, the submission and a cancel among them, all run from later's event loop.

drover_promise <- function(.server, .what, ..., .options = list(), .files = NULL, .on_progress = NULL, .quiet = FALSE) {
  require_suggested(c("later", "promises"))
  listener <- new_listener(.on_progress, .quiet)
  is_submitted <- inherits(.server, c("drover_job", "drover_batch"))
  if (is_submitted && (!missing(.what) || ...length() + length(.options) + length(.files) > 0L)) {
    refuse("A job or batch that is already submitted takes no function, arguments, options or files.")
  }
  operation <- new_operation(if (is_submitted) .server$server else .server)
  # A cancel may come before the server has given the job's id.
  work <- list2env(list(handle = NULL, is_unwanted = FALSE))
  cancel <- function() {
    work$is_unwanted <- TRUE
    if (!is.null(work$handle) && !operation$has_ended) cancel_in_background(work$handle)
    NULL
  }
  wait <- function(handle) {
    work$handle <- handle
    if (work$is_unwanted) cancel()
    fetch_value(operation, handle, listener)
  }
  if (is_submitted) wait(.server) else submit(operation, "job", job_body(.what, list(...), .options, .files), wait)
  promise <- promises::promise(function(resolve, reject) {
    run_in_background(operation, resolve, function(error) {
      if (!is_submitted && !identical(error$code, "UNAVAILABLE")) cancel()
      reject(error)
    })
  })
  structure(promise, class = c("drover_promise", class(promise)), cancel = cancel)
}

cancel_in_background <- function(handle) {
  operation <- new_operation(handle$server)
  request(operation, "DELETE", path_of(handle), NULL, operation$finish)
  run_in_background(operation, identity, function(error) {
    warning("The ", handle$kind, " '", handle$id, "' was not cancelled: ", conditionMessage(error), call. = FALSE)
  })
}

run_in_background <- function(operation, resolve, reject) {
  tick <- function() {
    pause <- tryCatch(advance(operation), error = identity)
    if (!inherits(pause, "error") && is.null(operation$outcome)) return(later::later(tick, pause))
    abandon(operation)
    if (inherits(pause, "error")) reject(pause) else resolve(operation$outcome[[1L]])
  }
  later::later(tick)
}
