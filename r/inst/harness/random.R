# A call's random state. `seed` is one number for `set.seed`, the six words of an L'Ecuyer-CMRG stream, or, for a
# call with no seed, as many random words as the Mersenne Twister's whole state has.

seed_generator <- function(seed) {
  global <- globalenv()
  if (length(seed) == 6L) {
    # 10407 names L'Ecuyer-CMRG with R's default ways of drawing normals and samples.
    global[[".Random.seed"]] <- c(10407L, seed)
    return()
  }
  # The generator is the one that the prologue chose.
  header <- state$baseline$seed[[1L]]
  is_fresh <- length(seed) > 1L
  # With R's default ways of drawing, nothing is kept outside the seed that `set.seed` would have to clear.
  if (!is_fresh || header != 10403L) {
    global[[".Random.seed"]] <- state$baseline$seed
    set.seed(seed[[1L]])
  }
  generator <- if (is_fresh) header %% 100L else 0L
  if (generator == 3L) global[[".Random.seed"]] <- c(header, length(seed), seed)
  if (generator == 7L) global[[".Random.seed"]] <- c(header, abs(seed[1:6]))
}
