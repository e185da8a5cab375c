# Converts to a data frame, and from one. See types.R.

as_frame <- function(x, type, inward, path) {
  frame <- to_frame(x, type, inward, path)
  if (is.null(frame)) misfit(x, type, path)
  rows <- nrow(frame)
  columns <- unclass(frame)
  if ("_row" %in% setdiff(names(type$fields), names(columns))) columns <- with_labels(columns, rows)
  for (name in names(type$fields)) {
    field <- type$fields[[name]]
    after <- key_path("", name)
    if (!name %in% names(columns)) {
      if (field$optional) next
      first <- index_path(path, 1L, after)
      columns[[name]] <- absent_column(rows, field, inward, first, nothing_but(name, names(columns)))
    }
    columns[[name]] <- as_column(columns[[name]], field, inward, path, after)
  }
  oldClass(columns) <- if (inward) oldClass(frame) else "data.frame"
  if (.row_names_info(columns, 2L) != rows) columns <- structure(columns, row.names = .set_row_names(rows))
  columns
}

as_column <- function(column, type, inward, path, after) {
  if (type$kind == "any") return(column)
  if (type$kind == "vector" && !is_sequence(column, inward) && NROW(column) > 0L) {
    misfit(column, type, index_path(path, 1L, after))
  }
  if (is.list(column) && !is.object(column)) names(column) <- NULL
  column <- as_type(column, type, inward, path, after)
  if (!inward && inherits(column, "AsIs")) oldClass(column) <- setdiff(oldClass(column), "AsIs")
  column
}

# In JavaScript, a key that every row lacks is a column of missing cells.
absent_column <- function(rows, type, inward, path, got) {
  may_lack <- type$kind == "any" || isTRUE(type$na) || (type$kind == "list" && takes_nothing(type$item))
  if (rows > 0L && !(inward && may_lack)) misfit(NULL, type, path, got)
  rep_len(NA, rows)
}

with_labels <- function(columns, rows) {
  labels <- attr(columns, "row.names")
  if (!is.character(labels)) return(columns)
  columns[["_row"]] <- labels
  structure(columns, row.names = .set_row_names(rows))
}

# NULL if it is no kind of table.
to_frame <- function(x, type, inward, path) {
  if (is.data.frame(x)) return(x)
  if (inherits(x, c("table", "ftable"))) return(as.data.frame(x, stringsAsFactors = FALSE))
  if (inherits(x, c("ts", "zoo"))) return(from_series(x))
  if (length(dim(x)) == 2L) return(from_matrix(ask_class(quote(base::as.matrix(x)), x)))
  if (is_record_list(x, inward)) from_records(x, type, inward, path)
}

is_record_list <- function(x, inward) {
  if (is.null(x)) !inward else is.list(x) && !is.object(x) && !(inward && is_keyed(x))
}

from_series <- function(series) {
  time <- if (inherits(series, "ts")) as.double(stats::time(series)) else zoo::index(series)
  cells <- unclass(series)
  columns <- if (is.matrix(cells)) matrix_columns(cells) else list(value = as.vector(cells))
  new_frame(c(list(time = time), columns), length(time))
}

matrix_columns <- function(cells) {
  columns <- lapply(seq_len(ncol(cells)), function(at) unname(cells[, at]))
  structure(columns, names = if (is.null(colnames(cells))) sprintf("V%d", seq_along(columns)) else colnames(cells))
}

# Row names of a matrix may repeat, which a data frame's may not.
from_matrix <- function(cells) {
  if (!is.matrix(cells)) return(NULL)
  labels <- rownames(cells)
  frame <- new_frame(matrix_columns(cells), nrow(cells))
  if (is.null(labels)) return(frame)
  if (anyDuplicated(labels) == 0L && !anyNA(labels)) return(structure(frame, row.names = labels))
  new_frame(c(unclass(frame), list(`_row` = labels)), nrow(cells))
}

# Rows that hold more than single values arrive as a list of lists.
from_records <- function(records, type, inward, path) {
  bad <- match(FALSE, vapply(records, is_keyed, NA))
  if (!is.na(bad) && !inward) return(NULL)
  if (!is.na(bad)) misfit(records[[bad]], type, index_path(path, bad), expected = "a row, with its cells by name")
  names <- as.character(unique(unlist(lapply(records, names), use.names = FALSE)))
  columns <- lapply(names, function(name) {
    cells <- lapply(unname(records), .subset2, name)
    if (is.null(type$fields[[name]]) || type$fields[[name]]$kind == "any") simplest_column(cells) else cells
  })
  new_frame(structure(columns, names = names), length(records))
}

simplest_column <- function(cells) {
  present <- which(!vapply(cells, is.null, NA))
  if (length(present) == 0L) return(rep_len(NA, length(cells)))
  kind <- class(cells[[present[[1L]]]])
  is_single <- function(cell) is.atomic(cell) && length(cell) == 1L && identical(class(cell), kind)
  if (!all(vapply(cells[present], is_single, NA))) return(cells)
  do.call(c, cells[present])[match(seq_along(cells), present)]
}

# An array of objects that hold single values arrives as a data frame, whatever its type.
as_rows <- function(frame, item, inward, path) {
  columns <- with_labels(unclass(frame), nrow(frame))
  is_flat <- function(field) field$kind == "scalar" && field$atom != "factor"
  fields <- if (item$kind == "record") item$fields
  by_column <- !is.null(fields) && all(vapply(fields, is_flat, NA), names(fields) %in% names(columns))
  cells <- Map(columns, names(columns), f = function(column, name) {
    if (!by_column || is.null(fields[[name]])) return(cells_by_row(column, inward))
    as_items(column, fields[[name]], inward, function(at) index_path(path, at, key_path("", name)))
  })
  empty <- structure(list(), names = character())
  records <- if (length(cells) > 0L) .mapply(list, cells, NULL) else rep(list(empty), nrow(frame))
  if (by_column) return(records)
  as_items(if (inward) with_own_keys(records, item) else records, item, inward, function(at) index_path(path, at))
}

# A frame has a missing cell for each key that only other objects had, which a map without NA would refuse.
with_own_keys <- function(records, item) {
  takes_missing <- switch(item$kind, named = item$na, namedList = takes_nothing(item$item), TRUE)
  if (takes_missing) records else lapply(records, function(record) record[!vapply(record, is.null, NA)])
}

cells_by_row <- function(column, inward) {
  if (is.data.frame(column)) return(as_rows(column, list(kind = "any"), inward, ""))
  if (is.matrix(column)) lapply(seq_len(nrow(column)), function(row) column[row, ]) else split_items(column, inward)
}
