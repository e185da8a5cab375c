# Ends a call: closes what it left open, which completes its files and plots.

# Returns whether the process has been reset, and may be used again.
leave <- function(reset) {
  state$settings <- state$found <- NULL
  reusable <- leave_thoroughly(reset)
  # A cluster's unread answer is no setting. And Windows does not let Node move the folder that R is in.
  can_be_quick <- !any(vapply(state$baseline$connections, inherits, NA, "sockconn")) && .Platform$OS.type == "unix"
  if (reusable && can_be_quick) remember_settings()
  reusable
}

# For a call that left no trace but its variables.
leave_quickly <- function() {
  restore_globals(state$baseline$globals)
  forget_loading(state$baseline)
  .Internal(seterrmessage(""))
}

leave_thoroughly <- function(reset) {
  baseline <- state$baseline
  if (!identical(globalCallingHandlers(), baseline$handlers)) set_handlers(baseline$handlers)
  end_diversions()
  intact <- vapply(baseline$connections, is_still_open, NA)
  # A fork shares the prologue's connections with its parent, so a cluster that a call stops is gone for all.
  prologues <- seq_len(baseline$prologue_connections)
  if (!all(intact[prologues]) || any(vapply(baseline$connections[prologues], has_unread_answer, NA))) {
    send_frame("damaged")
  }
  left_open <- function() setdiff(open_connections(), unlist(baseline$connections[intact]))
  reusable <- FALSE
  # Even if the reset fails.
  on.exit({
    for (number in left_open()) try(suppressWarnings(close(getConnection(number))), silent = TRUE)
    setwd(state$scratch_folder)
    if (reusable) clear_temp()
    print_pending_warnings()
  })
  reusable <- reset && all(intact) && restore(baseline) && are_garbage(left_open)
  reusable
}

end_diversions <- function() {
  while (.Internal(sink.number(TRUE)) > 0L) sink()
  if (.Internal(sink.number(FALSE)) != 2L) sink(type = "message")
  if (length(.Devices) > 1L) grDevices::graphics.off()
}

open_connections <- function() .Internal(getAllConnections())[-(1:3)]

# A cluster's worker has answered, and the call did not wait for it. The next call would take the answer for its own.
has_unread_answer <- function(connection) {
  is_accepted <- inherits(connection, "sockconn") && startsWith(summary(connection)$description, "<-")
  is_accepted && socketSelect(list(connection), timeout = 0)
}

# By object, not by number: a number is given out again once its connection is closed.
is_still_open <- function(connection) {
  unclass(connection) %in% open_connections() && identical(getConnection(connection), connection)
}

# R closes a connection that nothing refers to. One that is left is held by a package, such as future's cluster,
# which would try to use it in the next call.
are_garbage <- function(left_open) {
  for (full in c(FALSE, TRUE)) {
    if (length(left_open()) == 0L) return(TRUE)
    previous <- options(warn = -1L)
    gc(verbose = FALSE, full = full)
    options(previous)
  }
  length(left_open()) == 0L
}

# Those that no handler saw, as in a finalizer. R would print them at its next error, and keep them for `warnings()`.
print_pending_warnings <- function() {
  .Internal(printDeferredWarnings())
  state$warnings <- NULL
  if (!is.null(baseenv()$last.warning)) set_in_base("last.warning", NULL)
  if (!is.null(.Last.value)) set_in_base(".Last.value", NULL)
}
