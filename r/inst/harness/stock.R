# A fork or a snapshot copies memory, and not what that memory points to. This takes stock of those things, on Linux.
# Each finding is named by its kind, which packages/runtime/src/runtime/outside.ts puts into words.

# The process's open descriptors by number, and the files of its writable shared mappings.
holdings <- function() {
  if (on_webr() || !dir.exists("/proc/self/fd")) return(list(descriptors = character(), mappings = character()))
  numbers <- list.files("/proc/self/fd")
  targets <- structure(Sys.readlink(file.path("/proc/self/fd", numbers)), names = numbers)
  shared <- grep("^[^ ]+ .w.s ", readLines("/proc/self/maps"), value = TRUE, useBytes = TRUE)
  list(descriptors = targets[!is.na(targets)], mappings = unique(sub("^([^ ]+ +){5}", "", shared, useBytes = TRUE)))
}

holdings_since <- function(before) {
  now <- holdings()
  list(
    descriptors = now$descriptors[!now$descriptors %in% before$descriptors],
    mappings = setdiff(now$mappings, before$mappings)
  )
}

# What has been opened since `before`, and is not harmless in a copy. `connections` are R's own among it.
take_stock <- function(before, connections = list()) {
  held <- holdings_since(before)
  open <- Filter(function(about) about$opened == "opened", lapply(connections, summary))
  descriptors <- held$descriptors
  is_socket <- startsWith(descriptors, "socket:")
  is_pipe <- startsWith(descriptors, "pipe:")
  is_file <- startsWith(descriptors, "/") & !is_device(descriptors)
  c(
    connection_findings(open),
    socket_findings(names(descriptors)[is_socket], Filter(is_cluster_node, open)),
    # One with both ends here only wakes this process.
    finding("pipe", descriptors[is_pipe & !descriptors %in% descriptors[duplicated(descriptors)]]),
    unlist(Map(file_finding, names(descriptors)[is_file], descriptors[is_file], list(open), USE.NAMES = FALSE)),
    finding("memory", held$mappings[is_temporary(held$mappings)]),
    finding("mapping", held$mappings[!is_temporary(held$mappings)])
  )
}

finding <- function(kind, things) structure(as.character(things), names = rep_len(kind, length(things)))

is_device <- function(paths) startsWith(paths, "/dev/") & !startsWith(paths, "/dev/shm/")

# Whether the file would end with this R, so that a fresh R would have another.
is_temporary <- function(paths) {
  endsWith(paths, " (deleted)") | startsWith(paths, "/dev/shm/") | startsWith(paths, paste0(state$scratch_folder, "/"))
}

# As parallel and parallelly accept their workers.
is_cluster_node <- function(about) {
  about$class == "sockconn" && startsWith(about$description, "<-") && about$mode == "a+b"
}

# Files are judged by their descriptors, and text and raw connections are all in memory.
connection_findings <- function(open) {
  is_sound <- function(about) {
    if (about$class != "file") {
      return(about$class %in% c(compressed_classes, "unz", "gzcon", "textConnection", "rawConnection"))
    }
    # Each copy would read the same buffer of /dev/urandom.
    about$`can read` == "no" || about$description == "/dev/null" || !is_device(about$description)
  }
  unsound <- Filter(function(about) !is_sound(about) && !is_cluster_node(about), open)
  finding("connection", vapply(unsound, function(about) gsub("^->|[?#].*|//[^/]*@", "", about$description), ""))
}

socket_findings <- function(numbers, nodes) {
  ends <- call_native("name_sockets", as.integer(numbers))
  if (is.null(ends)) return(finding("socket", if (length(numbers) > length(nodes)) ""))
  own <- ends[c(TRUE, FALSE)]
  peer <- ends[c(FALSE, TRUE)]
  is_inner <- nzchar(peer) & paste(peer, own) %in% paste(own, peer)
  port_of <- function(address) sub(".*:", "", address)
  is_node <- nzchar(peer) & port_of(own) %in% port_of(vapply(nodes, `[[`, "", "description"))
  # The system's client for user names connects again in each fork.
  is_system <- startsWith(peer, "/var/lib/sss/")
  finding("socket", ifelse(nzchar(peer), peer, own)[!(is_inner | is_node | is_system)])
}

file_finding <- function(number, path, open) {
  info <- readLines(file.path("/proc/self/fdinfo", number))
  access <- strtoi(sub("^flags:\\s*", "", grep("^flags:", info, value = TRUE)), 8L) %% 4L
  kind <- if (any(startsWith(info, "lock:"))) {
    "lock"
  } else if (dir.exists(path) || access == 0L) {
    # Only the C routines can put back the position that forks share.
    if (is.null(native)) "reader"
  } else if (access == 1L && !is_file_of(path, Filter(is_plain_writer, open))) {
    # Its library may hold bytes that each copy would write again.
    "writer"
  } else if (access == 2L && (is_temporary(path) || !is_sqlite(path))) {
    "watched"
  }
  if (!is.null(kind)) finding(kind, path)
}

# With no lock held, SQLite checks its cache against the file at each statement.
is_sqlite <- function(path) identical(readBin(path, "raw", 15L), charToRaw("SQLite format 3"))

# The stock of a start that is to be forked, after all that can be let go of has been.
settle_stock <- function(before) {
  connections <- state$baseline$connections
  stock <- take_stock(before, connections)
  if (!"socket" %in% names(stock) || !isNamespaceLoaded("curl")) return(stock)
  close_idle_curl_sockets(connections)
  take_stock(before, connections)
}

# curl keeps each socket for its next request: in one pool for `multi_run`, and in another for the rest.
close_idle_curl_sockets <- function(connections) {
  if (length(curl::multi_list()) == 0L) forget("global_multi_handle", environment(asNamespace("curl")$multi_default))
  gc()
  # A `curl()` connection refers to the second.
  if (any(vapply(connections, inherits, NA, "curl"))) return()
  library <- getLoadedDLLs()[["curl"]]
  call_native("restart_curl", library[["path"]], library[["info"]])
}
