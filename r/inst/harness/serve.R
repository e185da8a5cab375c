# Serves a request, under every isolation: `run_calls` is the one loop over its calls. Requests are read by `serve`, or
# with a snapshot by snapshot.R. packages/runtime/src/wire/fields.ts describes their fields, and those of the replies.

# A request's calls run without waiting for Node, until they have taken this long.
request_seconds <- 0.5

serve <- function(requests) repeat serve_request(read_request(requests))

# What it returns is for a snapshot: see `serve_snapshots`.
serve_request <- function(request) {
  switch(request$kind,
    warm = warm(request) && settle_before_snapshot(),
    compile = compile_between_calls(),
    fence = fence(),
    quit = quit("no", runLast = FALSE),
    begin_calls(request)
  )
}

# After a call that started processes, which may have written to R's output or its folder.
fence <- function() {
  clear_scratch_folder()
  send_fence()
  send_frame("fenced")
  NULL
}

begin_calls <- function(request) {
  began <- .Internal(Sys.time())
  following <- request$following
  request["following"] <- list(NULL)
  if (request$kind == "share") state$unshared <- holdings()
  place <- c(
    done = 0, following = length(following), kept = keep_for_restores(request, following),
    until = began + request_seconds, timed_from = request$sent
  )
  run_calls(request, place, function(position) following[[position]], began)
}

# Runs a request's calls from `place` on, until one leaves something for Node to collect, or R must be restored.
# `following_at` gives the serialized fields of a call after the first.
run_calls <- function(request, place, following_at, began) {
  repeat {
    if (place[["done"]] > 0) {
      call <- .Internal(unserialize(following_at(place[["done"]]), NULL))
      request[names(call)] <- call
    }
    outcome <- attempt(request)
    left <- clean_up(request, outcome, may_go_on(outcome, place), place[["kept"]] == 1)
    now <- .Internal(Sys.time())
    send_reply(outcome, left, request, now - began)
    if (left$going_on && is_too_late(request, place)) {
      left <- clean_up(request, outcome, FALSE, FALSE)
      send_reply(list(status = "not begun"), left, request, 0)
    }
    if (!left$going_on) return(end_request(request, left))
    place[c("done", "timed_from")] <- c(place[["done"]] + 1, now)
    if (left$must_restore) return(place)
    request["shared"] <- list(NULL)
    began <- now
  }
}

# A larger value goes by a file, which the next call would write again.
may_go_on <- function(outcome, place) {
  place[["done"]] < place[["following"]] && .Internal(Sys.time()) < place[["until"]] && rides_in_frame(outcome$bytes)
}

# Shared arguments that R has read become part of the snapshot.
end_request <- function(request, left) {
  if (is.null(left$flaw)) request$kind == "share" && settle_before_snapshot() else left$flaw
}

# Node looks for a call's reply once more before it stops R for a timeout. Had that come any later, Node could be
# stopping R now, and would run the next call again. So R does not begin it, and says so.
is_too_late <- function(request, place) .Internal(Sys.time()) - place[["timed_from"]] > request$timeout / 2

# Ends a call as the request's `cleanup` says. Returns what it has `left`.
clean_up <- function(request, outcome, has_next, is_kept) {
  state$has_started <- FALSE
  switch(request$cleanup,
    reset = , none = leave_by_reset(request, outcome, has_next),
    restore = , restore_last = leave_for_restore(request, outcome, has_next, is_kept)
  )
}

# A `flaw` is why R can run no other call. A call `is_bare` if Node has only its value to collect.
left_behind <- function(flaw = NULL, is_bare = FALSE, going_on = FALSE, must_restore = FALSE) {
  list(flaw = flaw, is_bare = is_bare, going_on = going_on, must_restore = must_restore)
}

send_reply <- function(outcome, left, request, seconds) {
  if (state$has_read) send_reads()
  reply <- list(
    status = outcome$status,
    flaw = if (is.null(left$flaw)) "" else left$flaw,
    payload = if (is.null(outcome$bytes)) "" else outcome$bytes,
    microseconds = 1e6 * seconds,
    going_on = left$going_on,
    is_bare = left$is_bare
  )[state$reply_fields]
  if (isTRUE(call_native("send_small_reply", state$token, reply))) return()
  if (is.raw(reply$payload)) reply$payload <- encode_payload(reply$payload, value_file(request))
  reply$microseconds <- sprintf("%.0f", reply$microseconds)
  send_frame("done", paste(reply, collapse = "\037"))
}
