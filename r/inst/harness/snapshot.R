# Serves calls from a snapshot, to which R goes back after each. So nothing here outlives a call. On native R the work
# is done by c/snapshot.c, and on webR by packages/runtime/src/webr/snapshots.ts.

# Returns only if no snapshot can be taken, with the reason. Serving a request gives TRUE if R as it is now is to be
# the snapshot, a flaw if R cannot be restored, and a place among the request's calls if R goes on from there.
serve_snapshots <- function(requests) {
  if (state$harness_jit != 0L) .Internal(enableJIT(state$baseline$jit))
  settle_before_snapshot()
  repeat {
    place <- .Call(native$take_snapshot, min(2^27, state$max_memory / 16))
    if (is.character(place)) break
    state$pid <- .Internal(Sys.getpid())
    .Call(native$is_childless)
    restore_table_threads()
    if (is.null(place)) announce_child()
    served <- if (length(place) == 0L) serve_request(read_request(requests)) else resume_calls(place)
    # Node ends it.
    while (is.character(served)) Sys.sleep(60)
    if (!isTRUE(served)) .Call(native$rewind_to_snapshot, if (is.numeric(served)) served)
  }
  # The first reset is to be a thorough one.
  state$settings <- NULL
  place
}

settle_before_snapshot <- function() {
  state$children_file <- NULL
  state$connections <- connections_now()
  state$scratch_names <- basename(state$baseline$scratch_files)
  state$shares_outside <- shares_outside()
  remember_settings()
  clear_reads()
  TRUE
}

# Puts a request's calls where a restore does not reach. Returns whether it did: webR has no such place.
keep_for_restores <- function(request, following) {
  length(following) > 0L && startsWith(request$cleanup, "restore") &&
    isTRUE(call_native("keep_values", c(list(pack(request)), following)))
}

resume_calls <- function(place) {
  began <- .Internal(Sys.time())
  names(place) <- c("done", "following", "kept", "until", "timed_from")
  kept_at <- function(position) .Call(native$kept_value, position + 1L)
  run_calls(.Internal(unserialize(kept_at(0L), NULL)), place, kept_at, began)
}

leave_for_restore <- function(request, outcome, has_next, is_kept) {
  flaw <- complete_outside(request)
  is_bare <- is.null(flaw) && left_nothing(outcome, request)
  going_on <- is_bare && has_next
  if (going_on && request$cleanup == "restore_last" && can_do_without_restore()) {
    clear_variables()
    return(left_behind(is_bare = TRUE, going_on = TRUE))
  }
  if (is.null(flaw)) flaw <- why_not_restorable(request, is_bare)
  if (is.null(flaw)) left_behind(NULL, is_bare, going_on && is_kept, must_restore = TRUE) else left_behind(flaw)
}

can_do_without_restore <- function() {
  !state$is_spent && has_same_settings() && identical(.libPaths(), state$baseline$libraries)
}

why_not_restorable <- function(request, is_bare) {
  # Node would take a new snapshot's processes for the call's, and its items would share what it holds open.
  if (request$kind == "share" && (!is_bare || length(take_stock(state$unshared)) > 0L)) return("spent")
  call_native("check_snapshot")
}

# Completes what lies outside R's memory. Returns what could not be, or NULL.
complete_outside <- function(request) {
  if (!state$shares_outside && identical(connections_now(), state$connections)) {
    .Internal(printDeferredWarnings())
  } else if (is.null(guarded(leave_thoroughly(FALSE))$value) || state$is_spent) {
    return("connections")
  }
  if (has_left_files(request) && !is.null(guarded(clear_scratch_folder())$condition)) "descriptors"
}

# In R's temporary folder, or in the one above it, which is `TMPDIR`.
has_left_files <- function(request) {
  if (!is_unchanged_since(state$baseline$temp, state$temp_time)) return(TRUE)
  if (is_unchanged_since(state$scratch_folder, request$directory_time)) return(FALSE)
  files <- list.files(state$scratch_folder, all.files = TRUE, no.. = TRUE)
  !all(startsWith(files, "call-") | files %in% state$scratch_names)
}

# webR's snapshots are taken from JavaScript, which calls `serve_next` for each request, and so never returns.
serve_from_javascript <- function(requests) {
  state$requests <- requests
  settle_before_snapshot()
  webr::eval_js(sprintf("Module.serveSnapshots(%s)", sub(".*(0x[0-9a-f]+).*", "\\1", format.default(harness))))
}

serve_next <- function() isTRUE(serve_request(read_request(state$requests)))
