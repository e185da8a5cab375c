# A call's value in the form that the caller asked for, as serialized bytes.

# Returns a `status`, and the `bytes` unless they are in `file`.
encode_result <- function(result, output, file) {
  value <- switch(output,
    plain = without_code(result$value),
    exact = result$value,
    text = if (result$visible) console_text(result$value) else "",
    none = NULL
  )
  if (is.atomic(value) && is.null(attributes(value))) return(encode_value(value, output, file))
  # Native R signals that its stack is full, and Node refuses what is less deep. webR would crash, so it looks first.
  if (on_webr() && is_too_big(value, stored_parts_of(output == "exact"), max_structure, state$max_result / 4)) {
    refuse("LIMIT", "The result has too many parts, or is ", too_deep)
  }
  on_overflow <- function(error) refuse("LIMIT", "The result is ", too_deep)
  tryCatch(encode_value(value, output, file), stackOverflowError = on_overflow)
}

# `LIMITS.structure` in packages/protocol/src/limits.ts.
max_structure <- 600L
too_deep <- paste("nested more than", max_structure, "levels deep.")

# Whether a value has more than `depth` levels, or more than `width` parts on one. Going down a level at a time takes no
# stack. `parts_of` gives the values that a list of values holds.
is_too_big <- function(value, parts_of, depth, width) {
  level <- list(value)
  for (step in 0:depth) {
    level <- parts_of(level)
    if (length(level) == 0L || length(level) > width) break
  }
  length(level) > 0L
}

# A `parts_of` for what `serialize` writes. Like it, this enters each environment once, and evaluates nothing.
stored_parts_of <- function(with_environments) {
  seen <- NULL
  bindings_of <- function(place) {
    if (is.null(seen)) seen <<- utils::hashtab("address")
    if (nzchar(environmentName(place)) || utils::gethash(seen, place, FALSE)) return(NULL)
    utils::sethash(seen, place, TRUE)
    names <- Filter(function(name) !bindingIsActive(name, place), ls(envir = place, all.names = TRUE))
    reading <- as.call(lapply(c("list", names), as.name))
    c(list(parent.env(place)), as.list(do.call(substitute, list(reading, place)))[-1L])
  }
  function(values) {
    parts <- lapply(values, attributes)
    values <- values[!vapply(values, is.atomic, NA)]
    types <- vapply(values, typeof, "")
    containers <- lapply(values[types %in% c("list", "expression", "language", "pairlist")], unclass)
    parts <- c(parts, lapply(containers, as.list.default))
    if (with_environments) {
      closures <- values[types == "closure"]
      parts <- c(parts, list(lapply(closures, environment)), lapply(values[types == "environment"], bindings_of))
    }
    unlist(parts, FALSE, FALSE)
  }
}

encode_value <- function(value, output, file) {
  size <- estimate_size(value)
  if (is_plainly_too_large(value, size)) refuse("RESULT", "")
  refhook <- if (output == "plain") function(environment) "omitted"
  may_need <- output == "exact" && !is_bare_vector(value)
  # In memory, R would copy it several times. The call may have left too few connections for a file.
  if (size > 2^20 && !may_need && length(open_connections()) < 100L) {
    write_value(value, file, refhook)
    return(list(status = "ok"))
  }
  bytes <- pack(value, refhook)
  if (length(bytes) > state$max_result) refuse("RESULT", "")
  needs <- if (may_need) tryCatch(needs_of(value, bytes), error = function(error) NULL)
  if (is.null(needs)) list(status = "ok", bytes = bytes) else list(status = "needy", bytes = needs)
}

estimate_size <- function(value) {
  if (is.atomic(value) && is.null(attributes(value)) && length(value) < 1000L) 0 else unclass(utils::object.size(value))
}

# Spares serializing the likes of 1:1e10. `object.size` counts a string once, however often a vector repeats it.
is_plainly_too_large <- function(value, size) {
  size > 8 * state$max_result || (size > 2^16 && bytes_of_text(value) > state$max_result)
}

bytes_of_text <- function(value) {
  texts <- unlist(rapply(list(value), unclass, "character", how = "list"), use.names = FALSE)
  sum(as.numeric(nchar(texts, "bytes", keepNA = FALSE)))
}

is_bare_vector <- function(value) is.atomic(value) && all(vapply(attributes(value), is.atomic, NA))

write_value <- function(value, path, refhook) {
  connection <- file(path, "wb", raw = TRUE)
  tryCatch(serialize(value, connection, FALSE, FALSE, 2L, refhook), finally = {
    status <- suppressWarnings(close(connection))
  })
  if (file.size(path) > state$max_result) refuse("RESULT", "")
  # The last of it did not fit on the disk.
  if (isTRUE(status != 0L)) unlink(path)
}

# `sink` and `rawConnection` take longer over their arguments than most values take to print.
console_text <- function(value) {
  connection <- .Internal(rawConnection("", raw(), "w"))
  .Internal(sink(connection, FALSE, FALSE, FALSE))
  on.exit({
    .Internal(sink(-1L, FALSE, FALSE, FALSE))
    .Internal(close(connection, "rw"))
  })
  print_value(value)
  .Internal(rawToChar(.Internal(rawConnectionValue(connection)), FALSE))
}

print_value <- function(value) {
  place <- .Internal(new.env(FALSE, .GlobalEnv, 1L))
  place$x <- value
  top_level(quote(base::print(x)), place)
}
