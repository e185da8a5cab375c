# A worker loads this package from source, for each job that reports progress. Reading the client too would double that
# time, so the worker leaves out the files named client-*.R, and calls `defer_client` in their place.

deferred <- new.env(parent = emptyenv())

# Binds each of the client's exports and methods, as NAMESPACE names them, to a promise that reads those files.
defer_client <- function(namespace) {
  folder <- getNamespaceInfo(namespace, "path")
  declared <- parseNamespaceFile(basename(folder), dirname(folder))
  methods <- paste(declared$S3methods[, 1L], declared$S3methods[, 2L], sep = ".")
  names <- c(declared$exports[startsWith(declared$exports, "drover_")], methods)
  lapply(names, function(name) delayedAssign(name, read_client(namespace, folder)[[name]], assign.env = namespace))
}

read_client <- function(namespace, folder) {
  if (is.null(deferred$client)) {
    client <- new.env(parent = namespace)
    for (file in list.files(file.path(folder, "R"), "^client-", full.names = TRUE)) sys.source(file, client)
    deferred$client <- client
  }
  deferred$client
}
