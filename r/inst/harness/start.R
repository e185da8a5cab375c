# Warms one R process, then serves requests until Node ends it.

start <- function() {
  requests <- Sys.getenv("DROVER_REQUESTS")
  Sys.unsetenv(c("DROVER_HARNESS", "DROVER_REQUESTS"))
  # The compiler is for users' code. Left on, it would compile the harness again in every fork.
  state$jit <- .Internal(enableJIT(0L))
  settings <- read_request(requests)
  list2env(settings[c("token", "home", "max_depth", "max_result", "max_memory")], state)
  failure <- tryCatch(warm_up(settings), error = identity)
  if (inherits(failure, "error")) {
    send_frame("failed", conditionMessage(failure))
    return(invisible())
  }
  send_frame("started", encode_payload(pack(list(
    version = as.character(getRversion()),
    libraries = I(setdiff(.libPaths(), normalizePath(settings$staged, "/")))
  ))))
  if (settings$fork) serve_forks(requests) else serve(requests)
}

warm_up <- function(settings) {
  if (getRversion() < "4.2.0") stop("Drover needs R 4.2 or later, and this is R ", getRversion(), ".")
  use_utf8()
  setwd(state$home)
  # Set directly: `.libPaths()` would read `[` and `*` in a folder's name as a pattern.
  paths <- unique(c(normalizePath(c(settings$staged, settings$libraries), "/"), .libPaths()))
  assign(".lib.loc", paths, environment(.libPaths))
  options(device = open_plot_device, drover.progress = send_progress)
  # webR allows 400, of which the harness takes a share. Its stack overflows well before native R's 5000.
  if (on_webr()) options(expressions = 1000L)
  if (settings$fork) loadNamespace("parallel")
  for (package in settings$packages) install_source(package, settings$staged)
  state$uncompiled <- unlist(lapply(settings$packages[-1L], function(package) if (!package$compiled) package$name))
  for (name in settings$attach) attach_package(name)
  if (!is.null(settings$prologue)) run_prologue(settings$prologue)
  if (!is.null(state$max_memory)) {
    mem.maxVSize(gc()[2L, 2L] + state$max_memory / 2^20)
    mem.maxNSize(gc()[1L, 1L] + state$max_memory / 56)
  }
  remember_baseline()
}

on_webr <- function() R.version$os == "emscripten"

use_utf8 <- function() {
  for (locale in c("C.UTF-8", "en_US.UTF-8", "UTF-8", ".UTF-8")) {
    if (l10n_info()[["UTF-8"]]) return(invisible())
    suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
  if (!l10n_info()[["UTF-8"]]) stop("R found no UTF-8 locale on this system. Install C.UTF-8 or en_US.UTF-8.")
}

attach_package <- function(name) {
  require_package(name)
  tryCatch(
    suppressPackageStartupMessages(library(name, character.only = TRUE, warn.conflicts = FALSE)),
    error = function(error) stop("The package '", name, "' failed to load: ", conditionMessage(error))
  )
}

run_prologue <- function(source) {
  tryCatch(
    eval(parse_source(source), globalenv()),
    error = function(error) stop("The prologue failed: ", conditionMessage(error))
  )
}

serve <- function(requests) {
  repeat {
    request <- read_request(requests)
    if (request$kind == "compile") {
      compile_functions(harness)
      send_frame("compiled")
    } else {
      run_job(request)
    }
    request <- NULL
  }
}

compile_functions <- function(environment) {
  for (name in names(environment)) {
    if (bindingIsActive(name, environment)) next
    value <- environment[[name]]
    if (typeof(value) == "closure" && is.null(attributes(value))) {
      replace_binding(name, compiler::cmpfun(value, list(suppressAll = TRUE)), environment)
    }
  }
}

replace_binding <- function(name, value, environment) {
  if (bindingIsLocked(name, environment)) {
    unlockBinding(name, environment)
    on.exit(lockBinding(name, environment))
  }
  assign(name, value, environment)
}
