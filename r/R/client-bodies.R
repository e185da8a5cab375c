# The JSON of a request. Each value in it is R's own serialization, under the spelling `$serialized`.

job_body <- function(what, arguments, options, files) {
  target <- split_name(what, ".what")
  options <- encode_options(options)
  if (length(files) > 0L) options$files <- c(options$files, encode_files(files))
  to_json(c(target, list(args = as_json(encode_arguments(arguments, "Argument")), options = options)))
}

batch_body <- function(what, x, shared, options, spread) {
  target <- split_name(what, ".what")
  check_flag(spread, ".spread")
  if (inherits(x, "drover_handle") || !(is.null(x) || is.atomic(x) || is.list(x))) {
    refuse("`.x` must be a vector or a list; got ", describe(x), ".")
  }
  if (!has_distinct_names(shared)) refuse("The arguments that every item shares must each have a name of their own.")
  x <- as.list(x)
  items <- vapply(seq_along(x), function(at) {
    if (spread && !is.list(x[[at]])) refuse("`.spread` needs a list as item ", at, "; got ", describe(x[[at]]), ".")
    encode_arguments(if (spread) as.list(x[[at]]) else list(x[[at]]), paste0("Item ", at, ", argument"))
  }, "")
  options <- encode_options(options)
  if (length(shared) > 0L) {
    encode <- function(value, name) as_json(encode_value(value, paste0("Argument '", name, "'")))
    options$shared <- list(`$object` = Map(encode, shared, names(shared)))
  }
  to_json(c(target, list(items = as_json(json_array(items)), options = options)))
}

split_name <- function(name, argument) {
  if (!is_string(name) || !grepl("^[A-Za-z][A-Za-z0-9._]*::[^:]", name)) {
    refuse("`", argument, "` must be one string of the form \"package::name\"; got ", describe(name), ".")
  }
  list(package = sub("::.*", "", name), `function` = sub("^[^:]*::", "", name))
}

encode_options <- function(options) {
  if (!is.list(options) || !has_distinct_names(options)) {
    refuse("`.options` must be a list with a name for each option; got ", describe(options), ".")
  }
  options <- Filter(Negate(is.null), options)
  if (is.null(options[["output"]])) options$output <- "exact"
  after <- options[["after"]]
  if (!is.null(after)) {
    options$after <- lapply(if (inherits(after, "drover_handle")) list(after) else unname(after), function(work) {
      check_work(work, "Each of `after`")
      structure(list(work$id), names = paste0("$", work$kind))
    })
  }
  options
}

encode_files <- function(paths) {
  if (!is.character(paths)) refuse("`.files` must be the paths of files; got ", describe(paths), ".")
  absent <- paths[!utils::file_test("-f", paths)]
  if (length(absent) > 0L) refuse("`.files` names '", absent[[1L]], "', which is not a file.")
  given <- if (is.null(names(paths))) character(length(paths)) else names(paths)
  names(paths) <- as_utf8(ifelse(nzchar(given), given, basename(paths)), "`.files`")
  if (!has_distinct_names(paths)) refuse("Two of `.files` are named '", names(paths)[anyDuplicated(names(paths))], "'.")
  lapply(paths, function(path) list(`$bytes` = to_base64(readBin(path, "raw", file.size(path)))))
}

# jsonlite is slow with many small lists, as a batch has, so this part of the JSON is pasted together.
encode_arguments <- function(arguments, label) {
  names <- if (is.null(names(arguments))) character(length(arguments)) else as_utf8(names(arguments), label)
  json_array(vapply(seq_along(arguments), function(at) {
    name <- names[[at]]
    value <- encode_value(arguments[[at]], paste(label, if (nzchar(name)) sQuote(name, FALSE) else at))
    if (nzchar(name)) paste0('{"$named":{', to_json(name), ":", value, "}}") else value
  }, ""))
}

encode_value <- function(value, label) {
  bytes <- serialize(as_data(value, label), NULL, xdr = FALSE, version = 2L, refhook = function(hook) hook$words)
  paste0('{"$serialized":"', to_base64(bytes), '"}')
}

# The value with its text in UTF-8, and a hook in place of each formula, reference and job.
as_data <- function(value, label, depth = 0L) {
  if (depth > 100L) raise("LIMIT", label, " is nested more than 100 levels deep.")
  hook <- as_hook(value, label)
  if (!is.null(hook)) return(hook)
  if (is.null(value)) return(NULL)
  if (isS4(value) || !(is.atomic(value) || typeof(value) == "list")) refuse_code(value, label)
  # Without its class, no method of the value's takes part.
  classes <- oldClass(value)
  value <- unclass(value)
  if (is.character(value)) value <- as_utf8(value, label)
  if (is.list(value)) value[] <- lapply(value, as_data, label, depth + 1L)
  value <- with_data_attributes(value, label, depth)
  oldClass(value) <- classes
  value
}

with_data_attributes <- function(value, label, depth) {
  attributes <- attributes(value)
  for (name in names(attributes)) {
    attribute <- attributes[[name]]
    if (typeof(attribute) == "externalptr") {
      # A data.table and a table from readr each have one, which means nothing in another process.
      attr(value, name) <- NULL
    } else if (!is.numeric(attribute) || !is.null(attributes(attribute))) {
      attr(value, name) <- as_data(attribute, label, depth + 1L)
    }
  }
  value
}

# `serialize` gives each environment to its `refhook`, and writes the words that it gets back.
as_hook <- function(value, label) {
  words <- if (inherits(value, "drover_handle")) {
    c("input", paste0(value$kind, ":", value$id))
  } else if (inherits(value, "drover_ref")) {
    c("ref", value$name)
  } else if (is.call(value) && identical(oldClass(value), "formula")) {
    c("formula", paste(deparse(value, 500L, control = c("keepInteger", "keepNA", "digits17")), collapse = " "))
  }
  if (!is.null(words)) list2env(list(words = as_utf8(words, label)), parent = emptyenv())
}

refuse_code <- function(value, label) {
  part <- if (isS4(value)) "an S4 object" else paste0("a part of type '", typeof(value), "'")
  raise(
    "FORBIDDEN", label, " holds code (", part, "), and a Drover server takes only data. ",
    "To pass a model, pass the job that made it. To pass a function, name it with drover_ref()."
  )
}

# Unmarked text that is valid UTF-8 is taken as such, since in the C locale R knows no encoding for it.
as_utf8 <- function(text, label) {
  encodings <- Encoding(text)
  is_latin <- encodings == "latin1"
  if (any(is_latin)) text[is_latin] <- enc2utf8(text[is_latin])
  is_native <- !validUTF8(text)
  if (any(is_native)) {
    text[is_native] <- iconv(text[is_native], "", "UTF-8")
    if (anyNA(text[is_native]) || !all(validUTF8(text))) {
      refuse(label, " holds text that is not valid in its encoding. Convert it with iconv(), or send it as raw bytes.")
    }
  }
  if (!l10n_info()[["UTF-8"]] && length(text) > 0L) Encoding(text) <- "UTF-8"
  text
}

to_base64 <- function(bytes) gsub("\n", "", jsonlite::base64_enc(bytes), fixed = TRUE, useBytes = TRUE)

json_array <- function(parts) paste0("[", paste(parts, collapse = ","), "]")

as_json <- function(text) structure(text, class = "json")

to_json <- function(value) {
  unclass(jsonlite::toJSON(value, auto_unbox = TRUE, digits = NA, null = "null", json_verbatim = TRUE))
}
