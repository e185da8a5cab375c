progress <- function(fraction, message = NULL) {
  if (!is.numeric(fraction) || length(fraction) != 1L || !isTRUE(fraction >= 0 && fraction <= 1)) {
    stop("`fraction` must be one number from 0 to 1.")
  }
  if (!is.null(message) && (!is.character(message) || length(message) != 1L)) {
    stop("`message` must be one string, or NULL.")
  }
  report <- getOption("drover.progress")
  if (is.function(report)) report(fraction, message)
  invisible(NULL)
}
