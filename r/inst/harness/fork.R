# The warm parent. It runs no user's call: on Node's word, read from stdin, it forks a child that does.

# parallel's C routines, from a copy of its library. The package's own would remember that it is in a fork, and
# packages that ask it, as progressr and future do, would take each call for a worker of `mclapply`.
forking_routines <- function() {
  original <- system.file("libs", .Platform$r_arch, paste0("parallel", .Platform$dynlib.ext), package = "parallel")
  file.copy(original, state$scratch_folder)
  # A temporary folder may not allow code to run from it.
  library <- tryCatch(dyn.load(file.path(state$scratch_folder, basename(original))), error = function(error) {
    getNamespaceInfo(loadNamespace("parallel"), "DLLs")[["parallel"]]
  })
  getDLLRegisteredRoutines(library)$.Call
}

serve_forks <- function(requests) {
  child <- NULL
  repeat {
    command <- tryCatch(read_request("stdin"), error = function(error) NULL)
    # A dead child is reaped only now, so that Node can first read how it died.
    if (!is.null(child)) .Call(state$forking$mc_rm_child, child)
    if (is.null(command)) return(await_end(child))
    if (command$learn) warm_parent()
    clear_scratch_folder()
    child <- .Call(state$forking$mc_fork, FALSE)[[1L]]
    if (child == 0L) serve_as_child(requests)
  }
}

serve_as_child <- function(requests) {
  claim_process()
  .Internal(seterrmessage(""))
  # progressr notes the process that loaded it, and shows no progress in any other.
  if (isNamespaceLoaded("progressr")) forget_pid(asNamespace("progressr")$is_fork_child)
  # Its stdin is a pipe from the parent, and reading that would wait for ever. The next file opened takes its place.
  .Call(state$forking$mc_close_fds, 0L)
  state$baseline$connections <- c(state$baseline$connections, list(file("/dev/null", "rb", raw = TRUE)))
  send_fence()
  send_frame("forked", state$pid)
  if (!is.null(state$compiled)) rehearse()
  serve(requests)
}

forget_pid <- function(asks) {
  if (is.function(asks) && !environmentIsLocked(environment(asks))) assign("main_pid", NULL, environment(asks))
}

await_end <- function(child) {
  while (!is.null(child) && tools::pskill(child, 0L)) Sys.sleep(0.002)
}
