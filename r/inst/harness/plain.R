# R's half of the plain form.

# Puts short descriptions in place of functions, environments and calls, and takes apart the objects whose storage is
# not what they stand for. Node does the rest of the plain form.
without_code <- function(value, depth = 1L) {
  if (is.object(value)) value <- with_cells(take_apart(value))
  if (is.atomic(value) || is.null(value)) return(value)
  if (is.list(value) || is.expression(value)) parts_without_code(value, depth) else describe_code(value)
}

# Only these two functions recur, as webR's stack has no room for more calls at each level.
parts_without_code <- function(value, depth) {
  if (depth > state$max_depth) refuse("LIMIT", "The result is nested more than ", state$max_depth, " levels deep.")
  parts <- unclass(value)
  if (typeof(parts) != "list") parts <- as.list(parts)
  for (index in which(!vapply(parts, is.atomic, NA) | vapply(parts, is.object, NA))) {
    parts[index] <- list(without_code(parts[[index]], depth + 1L))
  }
  oldClass(parts) <- oldClass(value)
  parts
}

# Gives a value whose storage is what the object stands for. What it holds is left as it is.
take_apart <- function(object) {
  if (has_slots(object)) {
    slots <- slots_of(object)
    return(if (only_data(slots)) take_apart(slots$.Data) else slots)
  }
  if (inherits(object, c("data.frame", "factor", "Date", "POSIXct"))) return(object)
  if (inherits(object, "POSIXlt")) return(as.POSIXct(object))
  if (inherits(object, "numeric_version")) return(as.character(object))
  if (is_classed_vector(object)) by_own_length(object) else object
}

is_classed_vector <- function(value) {
  is.object(value) && (is.atomic(value) || typeof(value) == "list") && is.null(attr(value, "dim"))
}

# Data frames. Node reads the number of rows from the row names, and one cell for each from every column.

with_cells <- function(frame) {
  if (!is.list(frame) || !inherits(frame, "data.frame") || is.null(.row_names_info(frame, 0L))) return(frame)
  rows <- .row_names_info(frame, 2L)
  columns <- unclass(frame)
  # A subclass may count its rows by a method, as data.table does, and let its row names go stale.
  counted <- if (length(oldClass(frame)) > 1L) ask_class(quote(base::nrow(x)), frame)
  if (is.numeric(counted) && isTRUE(counted != rows)) {
    rows <- counted
    columns <- structure(columns, row.names = .set_row_names(rows))
  }
  for (index in which(vapply(columns, is.object, NA))) columns[index] <- list(cells_of(columns[[index]], rows))
  oldClass(columns) <- oldClass(frame)
  columns
}

cells_of <- function(column, rows) {
  if (has_slots(column)) return(slots_by_row(column, rows))
  cells <- take_apart(column)
  if (inherits(cells, "data.frame") || NROW(unclass(cells)) == rows) return(cells)
  # The frame knows how many elements there are even when the column's package, with its length method, is not loaded.
  cells <- if (is_record(column, rows)) from_record(column, rows) else elements_of(column, rows)
  if (is.list(cells)) cells else rep_len(cells, rows)
}

new_frame <- function(columns, rows) {
  attributes(columns) <- list(names = names(columns), class = "data.frame", row.names = .set_row_names(rows))
  columns
}

# Classes with a length of their own.

by_own_length <- function(object) {
  count <- element_count(object)
  if (is_record(object, count)) return(from_record(object, count))
  # Named fields cannot be taken for the object's elements, as an array could.
  has_fields <- is.list(object) && !is.null(attr(object, "names"))
  if (has_fields || count == length(unclass(object))) object else elements_of(object, count)
}

element_count <- function(value) {
  if (inherits(value, "vctrs_rcrd")) return(row_count(.subset2(value, 1L)))
  count <- ask_class(quote(base::length(x)), value)
  if (is.numeric(count) && length(count) == 1L && !is.na(count)) count else length(unclass(value))
}

row_count <- function(field) {
  if (is.object(field) && is.null(dim(field))) element_count(field) else NROW(field)
}

# A record keeps its elements across fields, as a data frame keeps its rows across columns.
is_record <- function(value, count) {
  if (!is.list(value) || length(unclass(value)) == 0L) return(FALSE)
  fields <- unclass(value)
  fit <- function() all(vapply(fields, row_count, 0) == count)
  if (length(fields) != count || inherits(value, "vctrs_rcrd")) return(fit())
  # With as many elements as fields, only a length method tells a record from a list: it ignores one more field.
  longer <- c(fields, fields[1L])
  attributes(longer) <- c(list(names = names(longer)), attributes(value)[names(attributes(value)) != "names"])
  element_count(longer) == count && fit()
}

from_record <- function(record, count) {
  if (is.null(attr(record, "names"))) elements_of(record, count) else new_frame(unclass(record), count)
}

# The elements as the class itself gives them: by subsetting if that yields a bare vector, or else as text.
elements_of <- function(value, count) {
  for (extract in expression(base::c(x[base::seq_len(i)]), base::format(x))) {
    elements <- ask_class(extract, value, count)
    if (!is.vector(elements) || is.list(elements) || length(elements) != count) next
    # With no method, R reads the storage.
    if (!identical(elements, ask_class(extract, unclass(value), count))) return(elements)
  }
  describe_code(value)
}

# Runs a method of `x`, or gives NULL if it fails. Dispatch from the harness would miss those that the call defined.
ask_class <- function(expression, x, i = NULL) {
  tryCatch(eval(expression, list(x = x, i = i), globalenv()), error = function(error) NULL)
}

# S4 objects.

# The S4 bit alone can be set on an S3 object. Generics and class generators are functions like any other.
has_slots <- function(value) {
  if (!isS4(value)) return(FALSE)
  package <- attr(attr(value, "class"), "package")
  typeof(value) == "S4" || (!is.null(package) && !(is.function(value) && package == "methods"))
}

# An object that contains a basic type is stored as that type, with its slots among its attributes.
slots_of <- function(object) {
  slots <- attributes(object)
  slots$class <- NULL
  if (typeof(object) != "S4") {
    slots <- slots[!names(slots) %in% attributes_of_data(object)]
    data <- asS4(unclass(object), FALSE, FALSE)
    for (name in c(names(slots), ".S3Class")) attr(data, name) <- NULL
    oldClass(data) <- attr(object, ".S3Class")
    slots <- c(list(.Data = data), slots)
  }
  # R stores a NULL slot as this symbol.
  lapply(slots, function(slot) if (!identical(slot, as.name("\001NULL\001"))) slot)
}

attributes_of_data <- function(object) {
  size <- length(unclass(object))
  extents <- attr(object, "dim")
  c(
    "srcref",
    if (length(attr(object, "names")) == size) "names",
    if (is.integer(extents) && prod(extents) == size) c("dim", "dimnames"),
    if (!is.null(attr(object, ".S3Class"))) c(".S3Class", ".Environment", "levels", "row.names", "tsp", "tzone")
  )
}

only_data <- function(slots) {
  identical(names(slots), ".Data")
}

# A column's slots as a frame. A slot that empties with the column has a value for each row; any other is whole in each.
slots_by_row <- function(column, rows) {
  if (typeof(column) == "S4") return(lapply(seq_len(rows), row_of, column))
  slots <- slots_of(column)
  if (row_count(slots$.Data) != rows) return(lapply(seq_len(rows), row_of, column))
  if (only_data(slots)) return(slots$.Data)
  emptied <- attributes(ask_class(quote(x[0L]), column))
  for (name in names(slots)[-1L]) {
    by_row <- row_count(slots[[name]]) == rows && name %in% names(emptied) && row_count(emptied[[name]]) == 0L
    if (!by_row) slots[[name]] <- rep(slots[name], rows)
  }
  new_frame(slots, rows)
}

row_of <- function(index, column) {
  row <- ask_class(if (length(dim(column)) == 2L) quote(x[i, ]) else quote(x[i]), column, index)
  if (is.null(row)) describe_code(column) else row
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
