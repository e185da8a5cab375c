means <- function() stats::aggregate(. ~ Species, datasets::iris, mean)

petal_length <- function(width) {
  if (!is.numeric(width) || anyNA(width)) reject("The width must be a number.")
  model <- stats::lm(Petal.Length ~ Petal.Width, datasets::iris)
  unname(stats::predict(model, data.frame(Petal.Width = width)))
}

scatter <- function(species) {
  rows <- datasets::iris[datasets::iris$Species == species, ]
  if (nrow(rows) == 0L) reject("There is no such species.")
  graphics::plot(Petal.Length ~ Petal.Width, rows, main = paste("Iris", species), pch = 19L)
}

# Node finds the class in `error.r.classes`.
reject <- function(message) stop(errorCondition(message, class = "bad_request"))
