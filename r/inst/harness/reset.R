# Puts the process back as it was when it became warm. It runs after every call, so each check is a cheap one.

remember_baseline <- function() {
  set.seed(1L)
  globals <- as.list(globalenv(), all.names = TRUE)
  state$baseline <- list(
    seed = globals[[".Random.seed"]],
    globals = globals[names(globals) != ".Random.seed"],
    options = as.list(.Options),
    variables = variables(),
    search = search(),
    libraries = .libPaths(),
    locale = Sys.getlocale(),
    locales = vapply(c("LC_COLLATE", "LC_CTYPE", "LC_MONETARY", "LC_NUMERIC", "LC_TIME"), Sys.getlocale, ""),
    umask = if (!on_webr()) Sys.umask(NA),
    connections = connections(),
    temp = tempdir(),
    temp_files = entries_of(tempdir())
  )
  state$load <- loadNamespace
  replace_binding("loadNamespace", load_and_keep_settings, baseenv())
}

# Objects, not numbers: a number is given out again once its connection is closed.
connections <- function() lapply(getAllConnections()[-(1:3)], getConnection)

variables <- function() .Internal(Sys.getenv(character(), ""))

# A namespace stays loaded after the call that loaded it, so the options and variables that it set must stay too.
load_and_keep_settings <- function(package, ...) {
  load_namespace <- state$load
  if (isNamespaceLoaded(as.character(package)[[1L]])) return(load_namespace(package, ...))
  options <- names(.Options)
  before <- variables()
  on.exit({
    added <- setdiff(names(.Options), options)
    state$baseline$options[added] <- as.list(.Options)[added]
    state$baseline$variables <- c(state$baseline$variables, setdiff(variables(), before))
  })
  load_namespace(package, ...)
}

# Closes what a call left open, which completes its files and plots. Returns whether the process may be used again.
leave <- function(reset) {
  while (.Internal(sink.number(TRUE)) > 0L) sink()
  if (.Internal(sink.number(FALSE)) != 2L) sink(type = "message")
  if (length(.Devices) > 1L) grDevices::graphics.off()
  for (connection in connections()) {
    if (!any(vapply(state$baseline$connections, identical, NA, connection))) {
      try(suppressWarnings(close(connection)), silent = TRUE)
    }
  }
  setwd(state$home)
  reset && restore(state$baseline)
}

restore <- function(baseline) {
  .Internal(setTimeLimit(Inf, Inf, FALSE))
  if (!is.null(baseline$umask)) .Internal(Sys.umask(baseline$umask))
  restore_globals(baseline$globals)
  if (!identical(search(), baseline$search)) restore_search(baseline$search)
  if (!identical(as.list(.Options), baseline$options)) restore_options(baseline$options)
  if (!identical(variables(), baseline$variables)) restore_variables(baseline$variables)
  if (!identical(.libPaths(), baseline$libraries)) assign(".lib.loc", baseline$libraries, environment(.libPaths))
  if (.Internal(Sys.getlocale(1L)) != baseline$locale) Map(Sys.setlocale, names(baseline$locales), baseline$locales)
  clear_temp()
  identical(search(), baseline$search) && .Internal(Sys.getlocale(1L)) == baseline$locale &&
    !environmentIsLocked(globalenv())
}

restore_globals <- function(globals) {
  .Internal(remove(names(globalenv()), globalenv(), FALSE))
  if (length(globals) > 0L) list2env(globals, globalenv())
}

restore_search <- function(wanted) {
  for (name in setdiff(search(), wanted)) {
    while (name %in% search()) suppressWarnings(detach(pos = match(name, search()), force = TRUE))
  }
}

restore_options <- function(wanted) {
  current <- as.list(.Options)
  changed <- Filter(function(name) !identical(current[[name]], wanted[[name]]), union(names(current), names(wanted)))
  options(sapply(changed, function(name) wanted[[name]], simplify = FALSE))
  state$baseline$options <- as.list(.Options)
}

restore_variables <- function(wanted) {
  name_of <- function(entries) sub("=.*", "", entries)
  Sys.unsetenv(name_of(setdiff(variables(), wanted)))
  missing <- setdiff(wanted, variables())
  if (length(missing) > 0L) .Internal(Sys.setenv(name_of(missing), sub("^[^=]*=", "", missing)))
  state$baseline$variables <- variables()
}

clear_temp <- function() {
  baseline <- state$baseline
  files <- entries_of(baseline$temp)
  if (length(files) > 0L) {
    unlink(files[!files %in% baseline$temp_files], recursive = TRUE, force = TRUE, expand = FALSE)
  } else if (!dir.exists(baseline$temp)) {
    dir.create(baseline$temp)
  }
}
