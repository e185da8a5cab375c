# A call's value in the form that the caller asked for, as serialized bytes.

encode_value <- function(result, output) {
  value <- switch(output,
    plain = without_code(result$value),
    exact = result$value,
    text = if (result$visible) console_text(result$value) else "",
    none = NULL
  )
  # The estimate spares serializing what is plainly too large, such as 1:1e10.
  bytes <- if (output == "text" || unclass(utils::object.size(value)) <= 8 * state$max_result) {
    pack(value, if (output == "plain") function(environment) "omitted")
  }
  if (is.null(bytes) || length(bytes) > state$max_result) refuse("RESULT", "")
  bytes
}

console_text <- function(value) {
  connection <- rawConnection(raw(), "w")
  on.exit(close(connection))
  sink(connection)
  on.exit(sink(), add = TRUE, after = FALSE)
  print_value(value)
  rawToChar(rawConnectionValue(connection))
}

print_value <- function(value) {
  top_level(quote(base::print(x)), list2env(list(x = value), parent = globalenv()))
}
