AC_INIT([bmfuse], [0.1.0])
AC_CONFIG_SRCDIR([src/core/status.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-extra-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
LT_INIT([disable-static])
PKG_PROG_PKG_CONFIG([], [:])

dnl BMF_LIBRARY(VARIABLE, pkg-config names, header, function, library names, header folders,
dnl [C that must compile]) sets VARIABLE_CFLAGS and VARIABLE_LIBS, unless the user has. It asks
dnl pkg-config first, then tries each library with each folder under the usual include paths.
AC_DEFUN([BMF_LIBRARY], [
AC_ARG_VAR([$1_CFLAGS], [C compiler flags for $1])
AC_ARG_VAR([$1_LIBS], [linker flags for $1])
AC_MSG_CHECKING([for $1])
bmf_find "$$1_CFLAGS" "$$1_LIBS" "$2" "$3" "$4" "$5" "$6" "$7" ||
  AC_MSG_ERROR([cannot find $1 ($3, and $4 in one of: $5).
Install its development files, or set $1_CFLAGS and $1_LIBS.])
$1_CFLAGS=$bmf_cflags $1_LIBS=$bmf_libs
AC_MSG_RESULT([$bmf_cflags $bmf_libs])])

bmf_links() {
  bmf_cflags=$[1] bmf_libs=$[2] bmf_old_cppflags=$CPPFLAGS bmf_old_libs=$LIBS
  CPPFLAGS="$CPPFLAGS $bmf_cflags" LIBS="$bmf_libs $OPENBLAS_LIBS $LIBS -lm"
  AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <stdio.h>
#include <$bmf_header>
$bmf_check]], [[void (*volatile used)(void) = (void (*)(void))$bmf_function; return !used;]])],
    [bmf_status=0], [bmf_status=1])
  CPPFLAGS=$bmf_old_cppflags LIBS=$bmf_old_libs
  return $bmf_status
}

bmf_find() {
  bmf_header=$[4] bmf_function=$[5] bmf_check=$[8]
  test -z "$[2]" || { bmf_links "$[1]" "$[2]"; return; }
  for bmf_name in $[3]; do
    test -n "$PKG_CONFIG" && $PKG_CONFIG --exists $bmf_name &&
      bmf_links "$[1] `$PKG_CONFIG --cflags $bmf_name`" "`$PKG_CONFIG --libs $bmf_name`" && return
  done
  bmf_roots="`echo " $CPPFLAGS" | tr ' ' '\n' | sed -n 's/^-I//p'` /usr/local/include /usr/include"
  for bmf_name in $[6]; do
    bmf_name=`echo "-l$bmf_name" | sed 's/+/ -l/g'`
    bmf_links "$[1]" "$bmf_name" && return
    for bmf_root in $bmf_roots; do
      for bmf_folder in $[7]; do
        test -f "$bmf_root/$bmf_folder/$bmf_header" &&
          bmf_links "$[1] -I$bmf_root/$bmf_folder" "$bmf_name" && return
      done
    done
  done
  return 1
}

dnl RHEL's threaded OpenBLAS is openblasp. There, OpenBLAS also holds LAPACKE.
BMF_LIBRARY([OPENBLAS], [openblas], [cblas.h], [openblas_set_num_threads],
  [openblasp openblas openblaso], [openblas])
BMF_LIBRARY([LAPACKE], [lapacke], [lapacke.h], [LAPACKE_dpotrf], [lapacke m], [openblas lapacke])
BMF_LIBRARY([LUA], [lua5.4 lua-5.4 lua54 lua], [lua.h], [lua_newuserdatauv],
  [lua5.4 lua-5.4 lua54 lua lua+dl], [lua5.4 lua-5.4 lua54 lua],
  [typedef char is_5_4@<:@LUA_VERSION_NUM == 504 ? 1 : -1@:>@;])
BMF_LIBRARY([GSL], [gsl], [gsl/gsl_cdf.h], [gsl_cdf_ugaussian_P], [gsl])
BMF_LIBRARY([JANSSON], [jansson], [jansson.h], [json_loadb], [jansson])
BMF_LIBRARY([ZLIB], [zlib], [zlib.h], [inflate], [z])
BMF_LIBRARY([LZMA], [liblzma], [lzma.h], [lzma_code], [lzma])
BMF_LIBRARY([READLINE], [readline], [readline/readline.h], [rl_callback_read_char],
  [readline readline+tinfo readline+ncurses])
PKG_CHECK_MODULES([CHECK], [check], [],
  [AC_MSG_WARN([Check is missing: the program builds, but "make check" needs it])])
AC_SEARCH_LIBS([pthread_create], [pthread])

dnl GSL's own CBLAS is slow, and would capture cblas_dgemm from OpenBLAS.
GSL_LIBS=`echo "$GSL_LIBS" | sed 's/-lgslcblas//'`

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
WARNING_CFLAGS="-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla"
AS_IF([test "x$enable_werror" = xyes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])
AC_SUBST([WARNING_CFLAGS])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
