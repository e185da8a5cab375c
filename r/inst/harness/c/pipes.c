/* What Node cannot do to its pipes. */
#define _GNU_SOURCE
#define R_NO_REMAP
#include <fcntl.h>
#include <unistd.h>

#include <Rinternals.h>

/* Four times the usual room, so that a large request wakes both sides less often. More gains nothing. */
#define PIPE_BYTES (256 * 1024)

/* If the user's pipes have all the memory that they may, it stays as it is. */
SEXP widen_pipe(SEXP path) {
  const int descriptor = open(CHAR(STRING_ELT(path, 0)), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) return R_NilValue;
  fcntl(descriptor, F_SETPIPE_SZ, PIPE_BYTES);
  close(descriptor);
  return R_NilValue;
}
