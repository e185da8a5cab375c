# The warm parent. It runs no user's call: on Node's word, read from stdin, it forks a child that does.

serve_forks <- function(requests) {
  child <- NULL
  repeat {
    command <- tryCatch(read_request("stdin"), error = function(error) NULL)
    # A dead child is reaped only now, so that Node can first read how it died.
    if (!is.null(child)) parallel:::rmChild(child)
    if (is.null(command)) return(await_end(child))
    if (!is.null(command$warm)) warm_namespaces(command$warm)
    clear_temp()
    child <- parallel:::mcfork()
    if (inherits(child, "masterProcess")) serve_as_child(requests)
  }
}

serve_as_child <- function(requests) {
  # Its stdin is a pipe from the parent, and reading that would wait for ever. The next file opened takes its place.
  parallel:::closeFD(0L)
  state$baseline$connections <- c(state$baseline$connections, list(file("/dev/null", "rb", raw = TRUE)))
  send_frame("forked", Sys.getpid())
  serve(requests)
}

await_end <- function(child) {
  while (!is.null(child) && tools::pskill(child$pid, 0L)) Sys.sleep(0.002)
}

# R reads a package's functions from disk at their first use, which each fork would repeat. This reads them once.
# It loads no namespace, so a later call cannot tell that it happened.
warm_namespaces <- function(package) {
  if (is.null(state$warm)) compile_functions(harness)
  pending <- c(package, "base", "stats", "utils")
  while (length(pending <- setdiff(intersect(pending, loadedNamespaces()), state$warm)) > 0L) {
    state$warm <- c(state$warm, pending)
    for (name in pending) try(warm_namespace(name), silent = TRUE)
    pending <- setdiff(unlist(lapply(pending, function(name) names(getNamespaceImports(name)))), "graphics")
  }
  gc()
}

warm_namespace <- function(name) {
  namespace <- asNamespace(name)
  # A source package has no database of compiled functions.
  if (!file.exists(file.path(find.package(name), "R", paste0(name, ".rdb")))) compile_functions(namespace)
  for (place in list(namespace, namespace[[".__S3MethodsTable__."]])) {
    for (binding in names(place)) if (is_lazy_load(binding, place)) place[[binding]]
  }
}

# Other promises may run a package's code, and are left alone.
is_lazy_load <- function(name, environment) {
  if (bindingIsActive(name, environment)) return(FALSE)
  calls_one_of(eval(call("substitute", as.name(name), environment)), "lazyLoadDBfetch")
}
