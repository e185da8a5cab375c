base64_plot <- function(code, width = 800, height = 600, dpi = 96) {
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  draw_png(code, file, width, height, dpi)
  if (!file.exists(file)) stop("`code` drew nothing.")
  base64(readBin(file, "raw", file.size(file)))
}

base64_ggplot <- function(plot, width = 800, height = 600, dpi = 96) {
  if (!inherits(plot, "ggplot")) stop("`plot` must be a ggplot.")
  base64_plot(print(plot), width, height, dpi)
}

draw_png <- function(code, file, width, height, dpi) {
  previous <- grDevices::dev.cur()
  grDevices::png(gsub("%", "%%", file, fixed = TRUE), width = width, height = height, res = dpi)
  device <- grDevices::dev.cur()
  on.exit({
    grDevices::dev.off(device)
    if (previous > 1L) grDevices::dev.set(previous)
  })
  if (inherits(code, c("ggplot", "trellis"))) print(code)
}

base64 <- function(bytes) {
  padding <- -length(bytes) %% 3L
  triples <- matrix(c(as.integer(bytes), integer(padding)), nrow = 3L)
  words <- colSums(triples * c(65536, 256, 1))
  digits <- rep(words, each = 4L) %/% c(262144, 4096, 64, 1) %% 64
  alphabet <- charToRaw(paste(c(LETTERS, letters, 0:9, "+", "/"), collapse = ""))
  paste0(rawToChar(alphabet[digits[seq_len(length(digits) - padding)] + 1]), strrep("=", padding))
}
