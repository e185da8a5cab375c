/* What the kernel holds for a process, beside its memory: each part is put back, or else shown not to have changed. */
#include "snapshot.h"

#ifdef __GLIBC__
#include <dirent.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

/* Lines of /proc/self/status that must stay as they were. */
static const struct {
  const char *name;
  reason change;
} LINES[] = {
  {"\nThreads:", "threads"},     {"\nSigPnd:", "signals"},        {"\nShdPnd:", "signals"},
  {"\nCpus_allowed:", "priority"}, {"\nMems_allowed:", "priority"}, {"\nVmLck:", "mappings"},
  {"\nTHP_enabled:", "mappings"}, {"Name:", "identity"},           {"\nUid:", "identity"},
  {"\nGid:", "identity"},        {"\nGroups:", "identity"},       {"\nNSpgid:", "identity"},
  {"\nNSsid:", "identity"},      {"\nCapPrm:", "identity"},       {"\nCapEff:", "identity"},
  {"\nCapBnd:", "identity"},     {"\nNoNewPrivs:", "identity"},   {"\nSeccomp_filters:", "identity"},
};
static const char *const SIZES[] = {"\nVmSize:", "\nVmData:", "\nVmLib:"};

/* The first of the settings are about scheduling. */
#define PRIORITY_SETTINGS 5

static int read_status(const struct kernel *kernel, char *text) {
  ssize_t size = pread(kernel->status_file, text, sizeof kernel->status - 1, 0);
  text[size > 0 ? size : 0] = 0;
  return size > 0;
}

static int differs(const char *before, const char *now, const char *name) {
  before = strstr(before, name);
  now = strstr(now, name);
  if (!before || !now) return before != now;
  return strncmp(before, now, strcspn(before + 1, "\n") + 2) != 0;
}

static void read_settings(const struct kernel *kernel, long *settings) {
  char score[16] = {0};
  int death_signal = 0;
  struct stat root;
  prctl(PR_GET_PDEATHSIG, &death_signal);
  const long now[COUNT(kernel->settings)] = {
    getpriority(PRIO_PROCESS, 0),
    sched_getscheduler(0),
    syscall(SYS_ioprio_get, 1, 0),
    prctl(PR_GET_TIMERSLACK),
    pread(kernel->oom_file, score, sizeof score - 1, 0) > 0 ? atol(score) : 0,
    death_signal,
    syscall(SYS_personality, 0xffffffff),
    stat("/", &root) == 0 ? (long) root.st_ino : 0,
  };
  memcpy(settings, now, sizeof now);
}

/* A process's POSIX timers are numbered in order, so the next number shows whether any has been made. */
static long next_timer(void) {
  int timer;
  if (syscall(SYS_timer_create, CLOCK_MONOTONIC, NULL, &timer) != 0) return -1;
  syscall(SYS_timer_delete, timer);
  return timer;
}

/* Stops at the first for which `visit` returns 0, and returns whether there was none. */
static int each_descriptor(struct kernel *kernel, int (*visit)(struct kernel *, int)) {
  char entries[4096] __attribute__((aligned(8)));
  lseek(kernel->descriptor_folder, 0, SEEK_SET);
  for (long size; (size = syscall(SYS_getdents64, kernel->descriptor_folder, entries, sizeof entries)) > 0;) {
    for (long at = 0; at < size; at += ((struct dirent64 *) (entries + at))->d_reclen) {
      const char *name = ((struct dirent64 *) (entries + at))->d_name;
      if (*name != '.' && !visit(kernel, atoi(name))) return 0;
    }
  }
  return 1;
}

static int save_descriptor(struct kernel *kernel, int number) {
  if (kernel->descriptor_count == COUNT(kernel->descriptors)) return 0;
  struct descriptor *saved = kernel->descriptors + kernel->descriptor_count++;
  *saved = (struct descriptor) {.number = number, .flags = fcntl(number, F_GETFL), .own_flags = fcntl(number, F_GETFD)};
  return fstat(number, &saved->file) == 0;
}

static int close_if_new(struct kernel *kernel, int number) {
  for (size_t at = 0; at < kernel->descriptor_count; at++) {
    if (kernel->descriptors[at].number == number) return 1;
  }
  close(number);
  return 1;
}

static int is_unchanged(const struct descriptor *saved) {
  struct stat file;
  if (fstat(saved->number, &file) != 0) return 0;
  if (file.st_dev != saved->file.st_dev || file.st_ino != saved->file.st_ino) return 0;
  const int flags = fcntl(saved->number, F_GETFL);
  if (flags != saved->flags) fcntl(saved->number, F_SETFL, saved->flags);
  return (flags & O_ACCMODE) == (saved->flags & O_ACCMODE);
}

reason save_kernel(struct kernel *kernel) {
  kernel->status_file = open("/proc/self/status", O_RDONLY | O_CLOEXEC);
  kernel->descriptor_folder = open("/proc/self/fd", O_RDONLY | O_CLOEXEC | O_DIRECTORY);
  kernel->oom_file = open("/proc/self/oom_score_adj", O_RDONLY | O_CLOEXEC);
  if (kernel->descriptor_folder < 0 || !read_status(kernel, kernel->status)) return "/proc/self cannot be read";
  if (!each_descriptor(kernel, save_descriptor)) return "R has too many open files";
  read_settings(kernel, kernel->settings);
  kernel->last_timer = next_timer();
  umask(kernel->umask = umask(0));
  for (int limit = 0; limit < RLIM_NLIMITS; limit++) getrlimit(limit, kernel->limits + limit);
  for (int signal = 1; signal < NSIG; signal++) sigaction(signal, NULL, kernel->actions + signal);
  sigaltstack(NULL, &kernel->signal_stack);
  return NULL;
}

/* Also puts back what could keep R from answering, or could fail to be put back. */
reason check_kernel(struct kernel *kernel) {
  for (int timer = ITIMER_REAL; timer <= ITIMER_PROF; timer++) setitimer(timer, &(struct itimerval) {0}, NULL);
  umask(kernel->umask);
  for (int limit = 0; limit < RLIM_NLIMITS; limit++) {
    struct rlimit now;
    getrlimit(limit, &now);
    if (memcmp(&now, kernel->limits + limit, sizeof now) != 0 && setrlimit(limit, kernel->limits + limit) != 0) {
      return "limits";
    }
  }
  for (size_t at = 0; at < kernel->descriptor_count; at++) {
    if (!is_unchanged(kernel->descriptors + at)) return "descriptors";
  }
  siginfo_t child;
  if (waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT | __WALL) == 0) return "children";
  char *now = kernel->status_now;
  if (!read_status(kernel, now)) return "descriptors";
  if (differs(kernel->status, now, "\nThreads:") && rest_threads(1)) read_status(kernel, now);
  for (size_t at = 0; at < COUNT(LINES); at++) {
    if (differs(kernel->status, now, LINES[at].name)) return LINES[at].change;
  }
  kernel->is_resized = 0;
  for (size_t at = 0; at < COUNT(SIZES); at++) kernel->is_resized |= differs(kernel->status, now, SIZES[at]);
  /* Dropping a page takes no fault. */
  const char *resident = strstr(now, "\nRssAnon:");
  const long resident_kib = resident ? atol(resident + strlen("\nRssAnon:")) : -1;
  kernel->is_resized |= resident_kib != kernel->resident_kib;
  kernel->resident_kib = resident_kib;
  long settings[COUNT(kernel->settings)];
  read_settings(kernel, settings);
  if (memcmp(settings, kernel->settings, PRIORITY_SETTINGS * sizeof *settings) != 0) return "priority";
  if (memcmp(settings, kernel->settings, sizeof settings) != 0) return "identity";
  if (kernel->last_timer >= 0 && next_timer() != ++kernel->last_timer) return "timers";
  return NULL;
}

void restore_kernel(struct kernel *kernel) {
  for (int signal = 1; signal < NSIG; signal++) sigaction(signal, kernel->actions + signal, NULL);
  sigaltstack(&kernel->signal_stack, NULL);
  each_descriptor(kernel, close_if_new);
  for (size_t at = 0; at < kernel->descriptor_count; at++) {
    const struct descriptor *saved = kernel->descriptors + at;
    fcntl(saved->number, F_SETFD, saved->own_flags);
    /* A fork starts with no locks, and SQLite leaves some if a call ends inside a transaction. */
    if (S_ISREG(saved->file.st_mode)) fcntl(saved->number, F_SETLK, &(struct flock) {.l_type = F_UNLCK});
  }
}
#endif
