# The warm parent. It runs no user's call: on Node's word, read from stdin, it forks a child that does.

serve_forks <- function(requests) {
  child <- NULL
  forks <- 0
  note_fetches()
  repeat {
    command <- tryCatch(read_request("stdin"), error = function(error) NULL)
    # A dead child is reaped only now, so that Node can first read how it died.
    if (!is.null(child)) parallel:::rmChild(child)
    if (is.null(command)) return(await_end(child))
    forks <- forks + 1
    if (forks %in% c(4, 16) || forks %% 64 == 0) warm_parent()
    clear_temp()
    child <- parallel:::mcfork()
    if (inherits(child, "masterProcess")) serve_as_child(requests, rehearsing = forks >= 4)
  }
}

serve_as_child <- function(requests, rehearsing) {
  # Its stdin is a pipe from the parent, and reading that would wait for ever. The next file opened takes its place.
  parallel:::closeFD(0L)
  state$baseline$connections <- c(state$baseline$connections, list(file("/dev/null", "rb", raw = TRUE)))
  send_frame("forked", Sys.getpid())
  if (rehearsing) rehearse()
  serve(requests)
}

await_end <- function(child) {
  while (!is.null(child) && tools::pskill(child$pid, 0L)) Sys.sleep(0.002)
}
