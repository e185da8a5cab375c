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
  global[[".Random.seed"]] <- state$baseline$seed
  set.seed(seed[[1L]])
  if (length(seed) == 1L) return()
  generator <- header %% 100L
  if (generator == 3L) global[[".Random.seed"]] <- c(header, length(seed), seed)
  if (generator == 7L) global[[".Random.seed"]] <- c(header, abs(seed[1:6]))
}
