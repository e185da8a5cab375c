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
  as_source <- function(default) paste(trimws(deparse(default, width.cutoff = 500L)), collapse = " ")
  vapply(as.list(if (!is.null(fun)) formals(fun)), as_source, "", USE.NAMES = FALSE)
}

# Node hashes `fields`. Where and when the package was installed is left out, so that machines agree.
identify_package <- function(package) {
  require_package(package)
  fields <- readRDS(file.path(find.package(package), "Meta", "package.rds"))$DESCRIPTION
  fields <- fields[sort(setdiff(names(fields), "Built"), method = "radix")]
  title <- if (!is.na(fields["Title"])) gsub("[[:space:]]+", " ", fields[["Title"]])
  list(version = fields[["Version"]], title = title, fields = I(paste0(names(fields), ": ", fields)))
}
