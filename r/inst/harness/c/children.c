/* Tells whether a call has started a process. Without it the harness reads /proc after every call: see ../traces.R. */
#define _GNU_SOURCE
#define R_NO_REMAP
#include <errno.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <Rinternals.h>

/* Whether R has no child, and has waited for none since it last asked. */
SEXP is_childless(void) {
  /* The page faults of the children that R had waited for. */
  static long known_faults = -1;
  siginfo_t child;
  struct rusage ended;
  const int has_none = waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT | __WALL) != 0 && errno == ECHILD;
  if (getrusage(RUSAGE_CHILDREN, &ended) != 0) return Rf_ScalarLogical(FALSE);
  const int is_same = ended.ru_minflt == known_faults;
  known_faults = ended.ru_minflt;
  return Rf_ScalarLogical(has_none && is_same);
}
