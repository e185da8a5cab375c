library(dplyr, warn.conflicts = FALSE)

mean_mpg <- function(least_hp) {
  datasets::mtcars |>
    filter(.data$hp >= least_hp) |>
    group_by(.data$cyl) |>
    summarise(mpg = mean(.data$mpg)) |>
    pull("mpg")
}
