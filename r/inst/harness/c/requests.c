/* Reads a request as R's own connections cannot: it waits for one without taking it, and widens the pipe for a large one. */
#define _GNU_SOURCE
#define R_NO_REMAP
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include <Rinternals.h>

/* Four times the usual room, so that a large request wakes both sides less often. More gains nothing. */
#define PIPE_BYTES (256 * 1024)
/* A request that takes this many reads is large. */
#define MANY_READS 3

struct source {
  int descriptor, reads;
  size_t taken, filled;
  char buffer[32768];
};

static size_t read_some(struct source *source, char *into, size_t room) {
  /* If the user's pipes have all the memory that they may, it stays as it is. */
  if (source->reads < MANY_READS && ++source->reads == MANY_READS) fcntl(source->descriptor, F_SETPIPE_SZ, PIPE_BYTES);
  for (;;) {
    const ssize_t size = read(source->descriptor, into, room);
    if (size > 0) return size;
    if (size == 0 || errno != EINTR) Rf_error("the pipe of requests has ended");
  }
}

static void read_bytes(R_inpstream_t stream, void *target, int count) {
  struct source *source = stream->data;
  char *into = target;
  for (size_t left = count, size; left > 0; left -= size, into += size) {
    if (source->taken == source->filled) {
      if (left >= sizeof source->buffer) {
        size = read_some(source, into, left);
        continue;
      }
      source->filled = read_some(source, source->buffer, sizeof source->buffer);
      source->taken = 0;
    }
    size = source->filled - source->taken < left ? source->filled - source->taken : left;
    memcpy(into, source->buffer + source->taken, size);
    source->taken += size;
  }
}

static int read_char(R_inpstream_t stream) {
  unsigned char byte;
  read_bytes(stream, &byte, 1);
  return byte;
}

static SEXP unserialize_from(void *data) {
  struct source *source = data;
  struct R_inpstream_st stream;
  R_InitInPStream(&stream, source, R_pstream_any_format, read_char, read_bytes, NULL, R_NilValue);
  /* Killed inside `read`, R could still take a request. Killed here, it leaves it for Node to send again. */
  while (poll(&(struct pollfd) {.fd = source->descriptor, .events = POLLIN}, 1, -1) < 0 && errno == EINTR) continue;
  return R_Unserialize(&stream);
}

static void close_source(void *source) { close(((struct source *) source)->descriptor); }

SEXP read_request(SEXP path) {
  struct source source;
  source.taken = source.filled = source.reads = 0;
  source.descriptor = open(CHAR(STRING_ELT(path, 0)), O_RDONLY | O_CLOEXEC);
  if (source.descriptor < 0) Rf_error("the pipe of requests cannot be opened: %s", strerror(errno));
  return R_ExecWithCleanup(unserialize_from, &source, close_source, &source);
}
