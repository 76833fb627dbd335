AC_INIT([bmfuse], [0.1.0])
AC_CONFIG_SRCDIR([src/core/status.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-extra-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
LT_INIT([disable-static])
PKG_PROG_PKG_CONFIG

PKG_CHECK_MODULES([LUA], [lua5.4], [], [PKG_CHECK_MODULES([LUA], [lua >= 5.4 lua < 5.5])])
PKG_CHECK_MODULES([OPENBLAS], [openblas])
PKG_CHECK_MODULES([LAPACKE], [lapacke])
PKG_CHECK_MODULES([GSL], [gsl])
PKG_CHECK_MODULES([JANSSON], [jansson])
PKG_CHECK_MODULES([ZLIB], [zlib])
PKG_CHECK_MODULES([LZMA], [liblzma])
PKG_CHECK_MODULES([READLINE], [readline])
PKG_CHECK_MODULES([CHECK], [check], [],
  [AC_MSG_WARN([Check is missing: the program builds, but "make check" needs it])])
AC_SEARCH_LIBS([pthread_create], [pthread])
AC_SEARCH_LIBS([iconv_open], [iconv])

dnl GSL's own CBLAS is slow, and would capture cblas_dgemm from OpenBLAS.
GSL_LIBS=`echo "$GSL_LIBS" | sed 's/-lgslcblas//'`

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
WARNING_CFLAGS="-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla"
AS_IF([test "x$enable_werror" = xyes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])
AC_SUBST([WARNING_CFLAGS])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
