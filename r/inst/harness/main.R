# The harness's entry, on both runtimes. Its environment hangs from base, so nothing that a call defines can mask it.
local(envir = new.env(parent = baseenv()), {
  for (part in c(
    "channel", "start", "install", "job", "arguments", "formula", "conditions", "values", "plots", "describe",
    "reset", "fork", "warm"
  )) {
    for (definition in parse(file.path(Sys.getenv("DROVER_HARNESS"), paste0(part, ".R")), keep.source = FALSE)) {
      eval(definition)
    }
  }
  harness <- environment()
  start()
})
