# R opens this device when something is first drawn, so a call that draws nothing pays nothing.

open_plot_device <- function(...) {
  plots <- state$request$plots
  if (is.null(plots)) return(grDevices::pdf(NULL))
  state$devices <- state$devices + 1L
  folder <- plot_folder(state$request)
  dir.create(folder, showWarnings = FALSE)
  # A call's forks count their devices apart, so the name has the process too.
  name <- sprintf("%05d-%010d-%%06d.%s", state$devices, Sys.getpid(), plots$format)
  file <- file.path(gsub("%", "%%", folder, fixed = TRUE), name)
  inches <- c(plots$width, plots$height) / plots$dpi
  switch(plots$format,
    png = grDevices::png(file, plots$width, plots$height, res = plots$dpi),
    svg = if (!opens(grDevices::svg(file, inches[1L], inches[2L], onefile = FALSE))) {
      stop("SVG plots need cairo, which this R cannot load. On macOS, install XQuartz. Or ask for PNG.", call. = FALSE)
    },
    pdf = if (!opens(grDevices::cairo_pdf(file, inches[1L], inches[2L], onefile = FALSE))) {
      grDevices::pdf(file, inches[1L], inches[2L], onefile = FALSE)
    }
  )
}

# A device whose cairo does not load only warns, and opens nothing.
opens <- function(opening) {
  before <- length(grDevices::dev.list())
  suppressWarnings(opening)
  length(grDevices::dev.list()) > before
}
