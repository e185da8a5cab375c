/* Quicker twins of what the harness does after every call. It works without them: see ../compiled.R. */
#define _GNU_SOURCE
#define R_NO_REMAP
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <Rinternals.h>

/* A write of up to this size reaches a pipe whole. */
#define PIECE_BYTES 4096

static const char *text_of(SEXP string) { return CHAR(STRING_ELT(string, 0)); }

/* The umask, the locale and the environment's variables, as bytes. It leaves the umask at `wanted`. */
SEXP process_settings(SEXP wanted) {
  const char *locale = setlocale(LC_ALL, NULL);
  mode_t mask = umask(INTEGER(wanted)[0]);
  size_t size = sizeof mask + strlen(locale) + 1;
  for (char **variable = environ; variable && *variable; variable++) size += strlen(*variable) + 1;
  SEXP settings = Rf_allocVector(RAWSXP, size);
  char *end = stpcpy(mempcpy(RAW(settings), &mask, sizeof mask), locale) + 1;
  for (char **variable = environ; variable && *variable; variable++) end = stpcpy(end, *variable) + 1;
  return settings;
}

SEXP is_unchanged_since(SEXP folder, SEXP time) {
  struct stat info;
  if (Rf_isNull(time) || lstat(text_of(folder), &info) != 0) return Rf_ScalarLogical(FALSE);
  int is_usable = S_ISDIR(info.st_mode) && (info.st_mode & S_IRWXU) == S_IRWXU;
  return Rf_ScalarLogical(is_usable && info.st_mtim.tv_sec == (time_t) REAL(time)[0] && info.st_mtim.tv_nsec == 0);
}

/* Whether R has no child, and has waited for none since it last asked. */
SEXP is_childless(void) {
  static long known_faults = -1;
  siginfo_t child;
  struct rusage ended;
  int has_none = waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT | __WALL) != 0 && errno == ECHILD;
  if (getrusage(RUSAGE_CHILDREN, &ended) != 0) return Rf_ScalarLogical(FALSE);
  int is_same = ended.ru_minflt == known_faults;
  known_faults = ended.ru_minflt;
  return Rf_ScalarLogical(has_none && is_same);
}

static void write_whole(int descriptor, const char *bytes, size_t size) {
  while (write(descriptor, bytes, size) < 0 && errno == EINTR) continue;
}

/* Sends the "done" frame of a call that left nothing, or returns FALSE if that needs several pieces. */
SEXP send_bare_done(SEXP token, SEXP pid, SEXP status, SEXP bytes, SEXP microseconds, SEXP going_on) {
  char frame[PIECE_BYTES];
  const char *mark = text_of(token);
  R_xlen_t size = XLENGTH(bytes);
  if (2 * size > PIECE_BYTES - 256) return Rf_ScalarLogical(FALSE);
  char *end = frame + sprintf(frame, "%s=%d done\037%s\037TRUE\037", mark, INTEGER(pid)[0], text_of(status));
  const Rbyte *payload = RAW(bytes);
  for (R_xlen_t at = 0; at < size; at++) {
    end[at] = 64 | payload[at] >> 4;
    end[size + at] = 64 | (payload[at] & 15);
  }
  end += 2 * size;
  const char *goes_on = Rf_asLogical(going_on) ? "TRUE" : "FALSE";
  end += sprintf(end, "\037%lld\037%s\037TRUE%s.", (long long) REAL(microseconds)[0], goes_on, mark);
  char marker[64];
  fflush(stdout);
  write_whole(STDERR_FILENO, marker, sprintf(marker, "%s|", mark));
  write_whole(STDOUT_FILENO, frame, end - frame);
  return Rf_ScalarLogical(TRUE);
}
