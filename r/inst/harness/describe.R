# What a package offers.

describe_package <- function(package) {
  identity <- identify_package(package)
  names <- sort(getNamespaceExports(package), method = "radix")
  functions <- lapply(names[!startsWith(names, ".__")], function(name) {
    value <- tryCatch(suppressWarnings(getExportedValue(package, name)), error = function(error) NULL)
    if (is.function(value)) list(name = name, args = I(argument_names(value)))
  })
  c(identity, list(functions = Filter(Negate(is.null), functions)))
}

# Node hashes `fields`. Where and when the package was installed is left out, so that machines agree.
identify_package <- function(package) {
  require_package(package)
  fields <- readRDS(file.path(find.package(package), "Meta", "package.rds"))$DESCRIPTION
  fields <- fields[sort(setdiff(names(fields), "Built"), method = "radix")]
  list(version = fields[["Version"]], fields = I(paste0(names(fields), ": ", fields)))
}
