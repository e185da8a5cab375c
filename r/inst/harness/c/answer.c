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
#include <Rversion.h>

/* A write of up to this size reaches a pipe whole. */
#define PIECE_BYTES 4096
#define FEW_NUMBERS 200
/* Of the flags of `R_compute_identical`, the one that compares the environments of closures. */
#define AS_IDENTICAL 16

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

/* `identical`, with its default flags, for both pairs. An option is seldom replaced, so its address mostly tells. */
SEXP are_same_settings(SEXP settings, SEXP settings_before, SEXP options, SEXP options_before) {
  while (options != R_NilValue && options_before != R_NilValue) {
    if (TAG(options) != TAG(options_before) || CAR(options) != CAR(options_before)) break;
    options = CDR(options);
    options_before = CDR(options_before);
  }
  const int has_same_options = R_compute_identical(options, options_before, AS_IDENTICAL);
  return Rf_ScalarLogical(has_same_options && R_compute_identical(settings, settings_before, AS_IDENTICAL));
}

static int has_time(SEXP folder, SEXP time) {
  struct stat info;
  if (Rf_isNull(time) || lstat(text_of(folder), &info) != 0) return 0;
  int is_usable = S_ISDIR(info.st_mode) && (info.st_mode & S_IRWXU) == S_IRWXU;
  return is_usable && info.st_mtim.tv_sec == (time_t) REAL(time)[0] && info.st_mtim.tv_nsec == 0;
}

SEXP is_unchanged_since(SEXP folder, SEXP time) { return Rf_ScalarLogical(has_time(folder, time)); }

/* The page faults of the children that R had waited for when `is_childless` last asked. */
static long known_faults = -1;

static int has_no_news_of_children(long *faults) {
  siginfo_t child;
  struct rusage ended;
  int has_none = waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT | __WALL) != 0 && errno == ECHILD;
  if (getrusage(RUSAGE_CHILDREN, &ended) != 0) return 0;
  int is_same = ended.ru_minflt == known_faults;
  *faults = ended.ru_minflt;
  return has_none && is_same;
}

/* Whether R has no child, and has waited for none since it last asked. */
SEXP is_childless(void) { return Rf_ScalarLogical(has_no_news_of_children(&known_faults)); }

/* Both of the above at once. It leaves any news of children for `is_childless` to find. */
SEXP is_untouched(SEXP directory, SEXP directory_time, SEXP temp, SEXP temp_time) {
  long faults;
  const int has_no_files = has_time(directory, directory_time) && has_time(temp, temp_time);
  return Rf_ScalarLogical(has_no_files && has_no_news_of_children(&faults));
}

/* What `pack` gives for a short logical, integer or double vector that has no attributes. For the rest, NULL. */
SEXP pack_numbers(SEXP value, SEXP attributes) {
  if (!Rf_isNull(attributes)) return R_NilValue;
  const int type = TYPEOF(value);
  if ((type != LGLSXP && type != INTSXP && type != REALSXP) || XLENGTH(value) > FEW_NUMBERS) return R_NilValue;
  const int start[] = {2, R_VERSION, R_Version(2, 3, 0), type, XLENGTH(value)};
  const size_t size = XLENGTH(value) * (type == REALSXP ? sizeof(double) : sizeof(int));
  const void *numbers = type == REALSXP ? (const void *) REAL(value) : type == INTSXP ? INTEGER(value) : LOGICAL(value);
  SEXP bytes = Rf_allocVector(RAWSXP, 2 + sizeof start + size);
  void *end = mempcpy(mempcpy(RAW(bytes), "B\n", 2), start, sizeof start);
  if (size > 0) memcpy(end, numbers, size);
  return bytes;
}

/* `sprintf` would take longer than all the rest of a frame. */
static char *put_number(char *end, unsigned long long number) {
  if (number >= 10) end = put_number(end, number / 10);
  *end = '0' + number % 10;
  return end + 1;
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
  char *end = put_number(stpcpy(stpcpy(frame, mark), "="), INTEGER(pid)[0]);
  end = stpcpy(stpcpy(stpcpy(end, " done\037"), text_of(status)), "\037TRUE\037");
  const Rbyte *payload = RAW(bytes);
  for (R_xlen_t at = 0; at < size; at++) {
    end[at] = 64 | payload[at] >> 4;
    end[size + at] = 64 | (payload[at] & 15);
  }
  /* The clock may have been set back. */
  end = put_number(stpcpy(end + 2 * size, "\037"), REAL(microseconds)[0] > 0 ? REAL(microseconds)[0] : 0);
  end = stpcpy(end, Rf_asLogical(going_on) ? "\037TRUE\037TRUE" : "\037FALSE\037TRUE");
  end = stpcpy(stpcpy(end, mark), ".");
  char marker[64];
  fflush(stdout);
  write_whole(STDERR_FILENO, marker, stpcpy(stpcpy(marker, mark), "|") - marker);
  write_whole(STDOUT_FILENO, frame, end - frame);
  return Rf_ScalarLogical(TRUE);
}
