library(ggplot2)

chart <- function(title) {
  print(ggplot(datasets::mtcars, aes(.data$wt, .data$mpg)) + geom_point() + ggtitle(title))
  invisible(NULL)
}

# For the peers, which do not return what a call draws.
chart_as_base64 <- function(title) {
  file <- tempfile()
  on.exit(unlink(file))
  png(file, 800L, 600L)
  chart(title)
  dev.off()
  jsonlite::base64_enc(readBin(file, "raw", file.size(file)))
}
