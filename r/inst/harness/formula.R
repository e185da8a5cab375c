# Formulas that are safe to build from a request: parsed, never evaluated here, and holding only listed calls.

formula_calls <- c(
  "~", "+", "-", "*", "/", "^", ":", "|", "||", "&", "!", "(", "%in%", "%%", "%/%", "==", "!=", "<", "<=", ">", ">=",
  "I", "c", "cbind", "offset", "Error", "poly", "scale", "cut", "factor", "ordered", "relevel", "interaction",
  "as.factor", "as.numeric", "as.integer", "as.logical", "is.na", "ifelse", "pmin", "pmax",
  "log", "log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "sign", "round", "floor", "ceiling",
  "sin", "cos", "tan", "plogis", "qlogis", "mean", "sd", "min", "max",
  "s", "te", "ti", "ns", "bs", "Surv", "strata", "splines::ns", "splines::bs", "survival::Surv", "survival::strata"
)

# The items of a batch tend to have the same one.
safe_formula <- function(source) {
  if (!identical(source, state$formula$source)) state$formula <- list(call = vet_formula(source), source = source)
  state$formula$call
}

vet_formula <- function(source) {
  formula <- tryCatch(str2lang(source), error = function(error) {
    refuse("INVALID_CALL", "The formula does not parse: ", conditionMessage(error))
  })
  if (!is.call(formula) || !identical(formula[[1L]], as.name("~"))) {
    refuse("INVALID_CALL", "A formula has the form 'y ~ x' or '~ x', and '", shorten(source), "' does not.")
  }
  # A queue, not recursion: a formula is as deep as it has terms.
  pending <- list(formula)
  while (length(pending) > 0L) {
    for (part in pending) check_formula_call(part[[1L]])
    pending <- Filter(is.call, do.call(c, lapply(pending, function(part) as.list(part)[-1L]), quote = TRUE))
  }
  formula
}

check_formula_call <- function(head) {
  name <- if (is.name(head)) as.character(head) else deparse_call(head)
  if (!name %in% formula_calls) {
    refuse("FORBIDDEN", "A formula may not call '", name, "'. It takes model operators and a few pure functions only.")
  }
}
