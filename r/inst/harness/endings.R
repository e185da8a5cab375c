# What ends with a call, as it would with an Rscript: the resources that it has opened, and its exit finalizers.

# `drover::resource` hands this a function that closes one.
on_call_end <- function(close) state$closers <- c(close, state$closers)

# The newest first. One that fails is a warning, as the call has its result, and R is then not used again.
close_resources <- function() {
  while (length(state$closers) > 0L) {
    close <- state$closers[[1L]]
    state$closers <- state$closers[-1L]
    failure <- guarded(close())$condition
    if (is.null(failure)) next
    state$is_spent <- TRUE
    send_frame("warning", "", paste("A resource could not be closed:", message_of(failure)))
  }
}

has_exit_finalizers <- function() !is.null(native) && .Call(native$has_exit_finalizers)

has_unfinished_endings <- function() state$is_spent || has_exit_finalizers()

# Where R is `reset`, its packages live on, and so must what they hold: see `collect_exit_objects`.
run_endings <- function(reset) {
  close_resources()
  if (reset || !has_exit_finalizers()) return()
  guarded(.Call(native$run_exit_finalizers))
  # A package may still hold what they have closed, so no other call may follow in this R.
  state$settings <- NULL
  close_resources()
}

# After a reset, which has dropped the call's variables.
collect_exit_objects <- function() {
  for (full in c(FALSE, TRUE)) {
    if (!has_exit_finalizers()) return()
    gc(verbose = FALSE, full = full)
  }
}
