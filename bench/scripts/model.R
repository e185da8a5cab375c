model <- glm(am ~ wt + hp, binomial, datasets::mtcars)

chance_of_manual <- function(wt, hp) predict(model, data.frame(wt, hp), type = "response")[[1L]]
