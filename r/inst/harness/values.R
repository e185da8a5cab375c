# A call's value in the form that the caller asked for, as serialized bytes.

# Returns a `status`, and the `bytes` unless they are in `file`.
encode_result <- function(result, output, file) {
  value <- switch(output,
    plain = without_code(result$value),
    exact = result$value,
    text = if (result$visible) console_text(result$value) else "",
    none = NULL
  )
  bytes <- if (!is.null(native)) .Call(native$pack_numbers, value, attributes(value))
  if (is.null(bytes)) encode_value(value, output, file) else list(status = "ok", bytes = bytes)
}

encode_value <- function(value, output, file) {
  size <- estimate_size(value)
  # The estimate spares serializing what is plainly too large, such as 1:1e10.
  if (size > 8 * state$max_result) refuse("RESULT", "")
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
