# mirai's host, or a bare R process. Both are timed here, in R, so neither pays for a trip from Node.
# Reads one JSON order a line, and writes one JSON answer a line.
suppressMessages(library(Sys.getenv("BENCH_PRELOAD"), character.only = TRUE))
if (identical(commandArgs(trailingOnly = TRUE), "mirai")) {
  mirai::daemons(2L, dispatcher = FALSE)
  invisible(mirai::everywhere(suppressMessages(library(Sys.getenv("BENCH_PRELOAD"), character.only = TRUE)))[])
}

now <- function() 1000 * as.numeric(Sys.time())
send <- function(code) mirai::mirai(.expr = code)

orders <- list(
  latencies = function(code, order) {
    answers <- times <- vector("list", order$count)
    for (index in seq_len(order$count)) {
      Sys.sleep(order$gap / 1000)
      began <- now()
      answers[[index]] <- send(code)[]
      times[[index]] <- now() - began
    }
    list(measure = unlist(times), answers = unique(answers))
  },
  throughput = function(code, order) {
    began <- now()
    waiting <- lapply(seq_len(order$callers), function(caller) send(code))
    answers <- list()
    while (length(waiting) > 0L) {
      answers[[length(answers) + 1L]] <- waiting[[1L]][]
      waiting <- c(waiting[-1L], if (now() - began < order$milliseconds) list(send(code)))
    }
    list(measure = 1000 * length(answers) / (now() - began), answers = unique(answers))
  },
  map = function(code, order) timed(mirai::mirai_map(seq_len(order$count), as_function(code))[]),
  loop = function(code, order) timed(lapply(seq_len(order$count), as_function(code)))
)

as_function <- function(code) as.function(list(index = NULL, code), globalenv())

timed <- function(work) {
  began <- now()
  force(work)
  list(measure = now() - began, answers = unique(work))
}

input <- file("stdin", "r")
while (length(line <- readLines(input, 1L)) > 0L) {
  order <- jsonlite::fromJSON(line)
  cat(jsonlite::toJSON(orders[[order$kind]](str2lang(order$source), order), digits = NA), "\n")
}
