# What a package offers.

describe_package <- function(package, only) {
  identity <- identify_package(package)
  if (!is.null(only)) find_function(package, only)
  names <- if (is.null(only)) sort(getNamespaceExports(package), method = "radix") else only
  functions <- lapply(names[!startsWith(names, ".__")], function(name) {
    value <- tryCatch(suppressWarnings(getExportedValue(package, name)), error = function(error) NULL)
    if (is.function(value)) list(name = name, args = I(argument_names(value)), defaults = I(defaults_of(value)))
  })
  c(identity, list(functions = Filter(Negate(is.null), functions)))
}

# An argument with no default has the empty symbol, which deparses to "".
defaults_of <- function(fun) {
  if (is.primitive(fun)) fun <- args(fun)
  vapply(as.list(if (!is.null(fun)) formals(fun)), as_one_line, "", USE.NAMES = FALSE)
}

# `deparse` ends a line with a space where the statement goes on.
as_one_line <- function(code) {
  lines <- deparse(code, width.cutoff = 500L)
  goes_on <- grepl("[{ ]$", lines) | grepl("^\\s*([{}]|else\\b)", c(lines[-1L], "}"))
  paste0(trimws(lines), ifelse(goes_on, "", ";"), collapse = " ")
}

# Node hashes `fields`. Where and when the package was installed is left out, so that machines agree.
identify_package <- function(package) {
  require_package(package)
  fields <- readRDS(file.path(find.package(package), "Meta", "package.rds"))$DESCRIPTION
  fields <- fields[sort(setdiff(names(fields), "Built"), method = "radix")]
  title <- if (!is.na(fields["Title"])) gsub("[[:space:]]+", " ", fields[["Title"]])
  list(version = fields[["Version"]], title = title, fields = I(paste0(names(fields), ": ", fields)))
}
