# Runs once in each R process, in this file's folder.
history <- data.frame(tenure = c(1, 2, 3, 5, 8, 12, 18, 24, 36, 48), left = c(1, 1, 0, 1, 1, 0, 0, 1, 0, 0))
model <- glm(left ~ tenure, binomial, history)

#' Score customers
#'
#' Estimates each customer's risk of leaving.
#' @param rows (`data.frame(id = character, tenure = numeric | NA)`) One row a customer, with their tenure in months.
#' @param threshold (`numeric(1)`) The least risk to report.
#' @return (`data.frame(id = character, risk = numeric)`) The customers at risk.
score <- function(rows, threshold = 0.5) {
  rows$tenure[is.na(rows$tenure)] <- median(history$tenure)
  rows$risk <- round(plogis(coef(model)[[1]] + coef(model)[[2]] * rows$tenure), 2)
  rows[rows$risk >= threshold, c("id", "risk")]
}
