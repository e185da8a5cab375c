slope <- function(scale) {
  flowers <- datasets::iris
  flowers$Sepal.Length <- scale * flowers$Sepal.Length
  coef(lm(Sepal.Length ~ Sepal.Width, flowers))[[2L]]
}

slopes <- function(count) vapply(seq_len(count), slope, numeric(1L))
