dnl Chooses the backend: spinlocks/BACKEND.s and arch/BACKEND/, or the portable lock.
AC_ARG_ENABLE([portable-lock],
  [AS_HELP_STRING([--enable-portable-lock], [use libatomic_ops and never elide, even on a known CPU])])
AC_CHECK_SIZEOF([void *])
AS_CASE([$enable_portable_lock:$host_cpu:$ac_cv_sizeof_void_p],
  [yes:*], [BACKEND=portable],
  [*:x86_64:8], [BACKEND=x86_64],
  [*:aarch64:8], [BACKEND=aarch64],
  [*:powerpc64le:8], [BACKEND=ppc64le],
  [*:s390x:8], [BACKEND=s390x],
  [BACKEND=portable])
AC_MSG_NOTICE([lock backend: $BACKEND])
AC_SUBST([BACKEND])
AC_DEFINE_UNQUOTED([ELIDE_PORT_HEADER], ["arch/$BACKEND/port.h"], [The backend's inline functions.])
AM_CONDITIONAL([PORTABLE_LOCK], [test "$BACKEND" = portable])

dnl Automake needs fixed source names, so the chosen files are linked into the build tree.
AC_CONFIG_LINKS([backend/port.c:arch/$BACKEND/port.c])
AS_IF([test "$BACKEND" = portable], [
  AC_CHECK_HEADER([atomic_ops.h], [],
    [AC_MSG_ERROR([the portable lock needs libatomic_ops (Debian: libatomic-ops-dev)])])
], [
  AC_CONFIG_LINKS([backend/word.s:spinlocks/$BACKEND.s backend/elision.s:arch/$BACKEND/elision.s])
])
