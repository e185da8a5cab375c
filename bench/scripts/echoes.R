echo <- function(value) value
