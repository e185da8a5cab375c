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

# Puts short descriptions in place of functions, environments and calls. Node does the rest of the plain form.
without_code <- function(value, depth = 1L) {
  if (is.atomic(value) || is.null(value)) return(value)
  if (inherits(value, "POSIXlt")) return(as.POSIXct(value))
  if (inherits(value, "numeric_version")) return(as.character(value))
  switch(typeof(value),
    list = ,
    pairlist = ,
    expression = parts_without_code(value, depth),
    S4 = parts_without_code(slots_of(value), depth),
    describe_code(value)
  )
}

parts_without_code <- function(value, depth) {
  if (depth > state$max_depth) refuse("LIMIT", "The result is nested more than ", state$max_depth, " levels deep.")
  parts <- unclass(value)
  if (typeof(parts) != "list") parts <- as.list(parts)
  for (index in which(!vapply(parts, is.atomic, NA))) {
    parts[index] <- list(without_code(parts[[index]], depth + 1L))
  }
  oldClass(parts) <- oldClass(value)
  parts
}

slots_of <- function(object) {
  slots <- attributes(object)
  slots$class <- NULL
  # R stores a NULL slot as this symbol.
  lapply(slots, function(slot) if (!identical(slot, as.name("\001NULL\001"))) slot)
}

describe_code <- function(value) {
  if (is.name(value)) return(as.character(value))
  if (is.call(value)) return(deparse_call(unclass(value)))
  if (is.function(value)) return(paste0("<function(", paste(argument_names(value), collapse = ", "), ")>"))
  paste0("<", class(value)[1L], ">")
}

argument_names <- function(fun) {
  if (is.primitive(fun)) fun <- args(fun)
  as.character(if (!is.null(fun)) names(formals(fun)))
}
