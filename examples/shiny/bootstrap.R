# The long job, which runs on Drover's workers.

slope_interval <- function(data, rounds) {
  slopes <- numeric(rounds)
  for (round in seq_len(rounds)) {
    resampled <- data[sample(nrow(data), replace = TRUE), ]
    slopes[[round]] <- coef(lm(dist ~ speed, resampled))[["speed"]]
    if (round %% 100 == 0) drover::progress(round / rounds, paste("Round", round))
  }
  data.frame(estimate = mean(slopes), low = quantile(slopes, 0.025), high = quantile(slopes, 0.975), row.names = NULL)
}
