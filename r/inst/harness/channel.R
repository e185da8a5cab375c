# How R and Node talk. Requests are serialized lists. Replies are frames, set in stdout between two copies of a
# random token. Each frame also leaves the token in stderr, which lets Node put the two streams in order.

state <- new.env(parent = emptyenv())
console <- getConnection(1L)

# The connection is opened each time, as a call may close every connection.
read_request <- function(path) {
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  unserialize(connection)
}

send_frame <- function(...) {
  diverted <- .Internal(sink.number(FALSE))
  if (diverted != 2L) {
    sink(type = "message")
    on.exit(sink(getConnection(diverted), type = "message"))
  }
  token <- state$token
  .Internal(cat(list(token), stderr(), "", FALSE, NULL, FALSE))
  .Internal(cat(list(paste0(token, paste(..., sep = "\037"), token)), console, "", FALSE, NULL, FALSE))
}

# Small payloads ride in the frame as ASCII: every high half-byte, then every low one. Large ones go by file.
encode_payload <- function(bytes) {
  if (length(bytes) <= 16384L) {
    return(rawToChar(c(rawShift(bytes, -4L), bytes & as.raw(15L)) | as.raw(64L)))
  }
  writeBin(bytes, file.path(state$home, "value"))
  ""
}

pack <- function(value, refhook = NULL) {
  serialize(value, NULL, xdr = FALSE, version = 2L, refhook = refhook)
}
