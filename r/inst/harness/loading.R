# A namespace stays loaded after the call that loaded it, so a reset must keep the options and variables that it set.
# R has a hook for the end of loading. The start shows as the loader's first look at the library paths.
# A namespace that this misses, such as one from `pkgload::load_all()`, is not in the baseline, and R is replaced.

watch_loading <- function() {
  state$libraries <- .libPaths()
  place <- environment(.libPaths)
  rm(".lib.loc", envir = place)
  makeActiveBinding(".lib.loc", library_paths, place)
  for (package in list.files(state$libraries)) setHook(packageEvent(package, "onLoad"), keep_settings)
}

library_paths <- function(paths) {
  if (!missing(paths)) state$libraries <- paths
  loader <- outermost_loader()
  if (!is.null(loader) && !identical(loader, state$before_loading$loader)) {
    state$before_loading <- list(loader = loader, options = names(.Options), variables = variables())
  }
  state$libraries
}

# The frame of the call that is loading a package, if any is.
outermost_loader <- function() {
  for (frame in seq_len(sys.nframe())) {
    running <- sys.function(frame)
    if (identical(running, loadNamespace) || identical(running, library)) return(sys.frame(frame))
  }
}

keep_settings <- function(package, path) {
  before <- state$before_loading
  state$settings <- NULL
  if (is.null(before) || !identical(outermost_loader(), before$loader)) return()
  if (!dirname(path) %in% state$baseline$libraries) return()
  added <- setdiff(names(.Options), before$options)
  state$baseline$options[added] <- as.list(.Options)[added]
  state$baseline$variables <- union(state$baseline$variables, setdiff(variables(), before$variables))
  state$baseline$namespaces <- union(state$baseline$namespaces, package)
}
