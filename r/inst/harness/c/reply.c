/*
 * Sends a small reply as `send_frame` in ../channel.R does, but makes no R string of it. Each new string writes to a
 * random page of R's table of strings, which a snapshot must then find, and compare after every later call. That made
 * a batch of small calls about a fifth slower.
 */
#define _GNU_SOURCE
#define R_NO_REMAP
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <Rinternals.h>

/* A write of up to this size reaches a pipe whole. */
#define PIECE_BYTES 4096
/* Room for all of a reply but its payload. */
#define OTHER_BYTES 512

static void write_whole(int descriptor, const char *bytes, size_t size) {
  while (write(descriptor, bytes, size) < 0 && errno == EINTR) continue;
}

static char *put_field(char *end, SEXP field) {
  if (TYPEOF(field) == STRSXP) return stpcpy(end, CHAR(STRING_ELT(field, 0)));
  if (TYPEOF(field) == LGLSXP) return stpcpy(end, LOGICAL(field)[0] ? "TRUE" : "FALSE");
  if (TYPEOF(field) == REALSXP) return end + sprintf(end, "%lld", (long long) REAL(field)[0]);
  const R_xlen_t size = XLENGTH(field);
  for (R_xlen_t at = 0; at < size; at++) {
    end[at] = 64 | RAW(field)[at] >> 4;
    end[size + at] = 64 | (RAW(field)[at] & 15);
  }
  return end + 2 * size;
}

/* Returns FALSE, and sends nothing, if the frame needs several pieces. */
SEXP send_small_reply(SEXP token, SEXP fields) {
  char frame[PIECE_BYTES], marker[64];
  const char *mark = CHAR(STRING_ELT(token, 0));
  char *end = frame + sprintf(frame, "%s=%d done", mark, (int) getpid());
  for (R_xlen_t at = 0; at < XLENGTH(fields); at++) {
    SEXP field = VECTOR_ELT(fields, at);
    if (2 * XLENGTH(field) > PIECE_BYTES - OTHER_BYTES) return Rf_ScalarLogical(FALSE);
    end = put_field(stpcpy(end, "\037"), field);
  }
  end = stpcpy(stpcpy(end, mark), ".");
  fflush(stdout);
  write_whole(STDERR_FILENO, marker, sprintf(marker, "%s|", mark));
  write_whole(STDOUT_FILENO, frame, end - frame);
  return Rf_ScalarLogical(TRUE);
}
