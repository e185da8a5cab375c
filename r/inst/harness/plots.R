# R opens this device when something is first drawn, so a call that draws nothing pays nothing.

open_plot_device <- function(...) {
  plots <- state$request$plots
  if (is.null(plots)) return(grDevices::pdf(NULL))
  state$devices <- state$devices + 1L
  folder <- gsub("%", "%%", state$home, fixed = TRUE)
  file <- file.path(folder, paste0(sprintf("plot-%05d", state$devices), "-%06d.", plots$format))
  inches <- c(plots$width, plots$height) / plots$dpi
  switch(plots$format,
    png = grDevices::png(file, plots$width, plots$height, res = plots$dpi),
    svg = grDevices::svg(file, inches[1L], inches[2L], onefile = FALSE),
    pdf = grDevices::cairo_pdf(file, inches[1L], inches[2L], onefile = FALSE)
  )
}
