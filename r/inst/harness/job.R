# Runs one request and answers it with a "done" frame.

# A batch's next items may follow in the same request. R goes on to them without waiting for Node, until one leaves
# something for Node to collect, or they have taken long enough for Node to reconsider.
run_job <- function(request) {
  following <- request$following
  first <- began <- .Internal(Sys.time())
  for (done in 0:length(following)) {
    outcome <- attempt(request)
    reusable <- tryCatch(leave(request$reset), error = function(error) FALSE)
    if (!is.null(state$fetched)) report_fetches()
    payload <- encode_payload(outcome$bytes)
    now <- .Internal(Sys.time())
    going_on <- done < length(following) && now - first < 0.1 && reusable && left_nothing(outcome, payload, request)
    microseconds <- if (length(following) > 0L) round(1e6 * max(0, now - began))
    send_frame("done", outcome$status, reusable, state$devices, payload, microseconds, going_on)
    if (!going_on) break
    request[c("args", "data_only", "seed", "shared")] <- following[[done + 1L]]
    began <- now
  }
}

left_nothing <- function(outcome, payload, request) {
  outcome$status == "ok" && state$devices == 0L && nzchar(payload) &&
    length(list.files(request$directory, all.files = TRUE)) == 2L
}

attempt <- function(request) {
  state$request <- request
  state$devices <- 0L
  outcome <- tryCatch(
    list(status = "ok", bytes = withCallingHandlers(perform(request), condition = on_condition)),
    error = function(error) list(status = "error", bytes = pack(describe_failure(error))),
    interrupt = function(interrupt) list(status = "interrupted", bytes = pack(NULL))
  )
  .Internal(enableJIT(0L))
  state$request <- state$calls <- state$condition <- NULL
  outcome
}

perform <- function(request) {
  setwd(request$directory)
  seed_generator(request$seed)
  .Internal(enableJIT(state$jit))
  result <- switch(request$kind,
    call = withVisible(top_level(build_call(request))),
    eval = evaluate_source(request),
    describe = list(value = describe_package(request$package), visible = TRUE),
    identify = list(value = identify_package(request$package), visible = TRUE)
  )
  if (inherits(result$value, c("ggplot", "trellis"))) {
    if (result$visible && !is.null(request$plots)) print_value(result$value)
    result <- list(value = NULL, visible = FALSE)
  }
  encode_value(result, request$output)
}

seed_generator <- function(seed) {
  global <- globalenv()
  if (length(seed) == 1L) {
    global[[".Random.seed"]] <- state$baseline$seed
    set.seed(seed)
  } else {
    # 10407 names L'Ecuyer-CMRG with R's default ways of drawing normals and samples.
    global[[".Random.seed"]] <- c(10407L, seed)
  }
}

# All of a user's code runs through this call, which marks where its traceback starts.
top_level <- function(expression, environment = globalenv()) {
  .Internal(eval(expression, environment, baseenv()))
}

evaluate_source <- function(request) {
  expressions <- parse_source(request$source)
  variables <- lapply(request$args, decode_argument)
  list2env(variables, globalenv())
  withVisible(top_level(expressions))
}

parse_source <- function(source) {
  tryCatch(
    parse(text = gsub("\r\n", "\n", source, fixed = TRUE), keep.source = FALSE, encoding = "UTF-8"),
    error = function(error) stop(conditionMessage(error), call. = FALSE)
  )
}

send_progress <- function(fraction, message) {
  send_frame("progress", sprintf("%.17g", fraction), !is.null(message), enc2utf8(as.character(message)))
}
