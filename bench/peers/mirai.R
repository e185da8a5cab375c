# Usage: Rscript mirai.R SCRIPT DAEMONS. mirai has no Node client, so its host times the calls here.
# Reads one JSON order a line, and writes one JSON reply a line.
arguments <- commandArgs(trailingOnly = TRUE)
invisible(mirai::daemons(as.integer(arguments[[2L]]), dispatcher = FALSE))
invisible(mirai::everywhere(source(script), .args = list(script = arguments[[1L]]))[])

now <- function() 1000 * as.numeric(Sys.time())
send <- function(row) mirai::mirai(do.call(fn, args), .args = row[c("fn", "args")])
# Defined here, as mirai would send the variables of an enclosing function with each item.
call_item <- function(..., .fn) do.call(.fn, list(...))

measures <- list(
  call = function(row, order) list(answers = list(send(row)[])),
  latencies = function(row, order) {
    end <- now() + order$ms
    answers <- times <- list()
    while (length(times) == 0L || now() < end) {
      Sys.sleep(order$gapMs / 1000)
      began <- now()
      answers[[length(answers) + 1L]] <- send(row)[]
      times[[length(times) + 1L]] <- now() - began
    }
    list(figure = times, answers = answers)
  },
  throughput = function(row, order) {
    began <- now()
    waiting <- lapply(seq_len(order$callers), function(caller) send(row))
    answers <- list()
    while (length(waiting) > 0L) {
      answers[[length(answers) + 1L]] <- waiting[[1L]][]
      waiting <- c(waiting[-1L], if (now() - began < order$ms) list(send(row)))
    }
    list(figure = 1000 * length(answers) / (now() - began), answers = answers)
  },
  batch = function(row, order) {
    began <- now()
    answer <- mirai::mirai_map(row$items, call_item, .args = list(.fn = row$fn))[]
    list(figure = now() - began, answers = list(unname(answer)))
  }
)

# A row's arguments come with its first order, and an answer goes back to be checked only when it differs from the last.
rows <- last_answers <- list()
input <- file("stdin", "r")
while (length(line <- readLines(input, 1L)) > 0L) {
  order <- jsonlite::fromJSON(line)
  if (!is.null(order$row)) rows[[order$name]] <- order$row
  reply <- measures[[order$kind]](rows[[order$name]], order)
  answers <- unique(reply$answers)
  key <- paste(order$name, order$kind)
  reply$answers <- if (identical(answers, last_answers[[key]])) list() else answers
  last_answers[[key]] <- answers
  cat(jsonlite::toJSON(reply, digits = NA, auto_unbox = TRUE, force = TRUE), "\n")
}
