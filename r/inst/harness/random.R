# A call's random state. `seed` is one number for `set.seed`, the six words of an L'Ecuyer-CMRG stream, or, for a
# call with no seed, as many random words as the Mersenne Twister's whole state has.

# The first word of a random state names its generator and its ways of drawing, and differs between versions of R.
# This asks for it with R's default ways, and leaves the state as it was.
read_seed_headers <- function() {
  global <- globalenv()
  before <- global[[".Random.seed"]]
  on.exit(if (is.null(before)) rm(".Random.seed", envir = global) else global[[".Random.seed"]] <- before)
  header_of <- function(kind) {
    set.seed(1L, kind, "default", "default")
    global[[".Random.seed"]][[1L]]
  }
  c(stream = header_of("L'Ecuyer-CMRG"), default = header_of("default"))
}

seed_generator <- function(seed) {
  global <- globalenv()
  if (length(seed) == 6L) {
    global[[".Random.seed"]] <- c(state$seed_headers[["stream"]], seed)
    return()
  }
  # The generator is the one that the prologue chose.
  header <- state$baseline$seed[[1L]]
  is_fresh <- length(seed) > 1L
  # With R's default ways of drawing, nothing is kept outside the seed that `set.seed` would have to clear.
  if (!is_fresh || header != state$seed_headers[["default"]]) {
    global[[".Random.seed"]] <- state$baseline$seed
    set.seed(seed[[1L]])
  }
  generator <- if (is_fresh) header %% 100L else 0L
  if (generator == 3L) global[[".Random.seed"]] <- c(header, length(seed), seed)
  if (generator == 7L) global[[".Random.seed"]] <- c(header, abs(seed[1:6]))
}
