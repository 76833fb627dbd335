# `make portable`: a tarball whose program needs no installed library. It links the objects of the
# ordinary build again, statically.
portable_name = $(PACKAGE)-$(VERSION)-linux-$(host_cpu)
portable_objects = $(bmfuse_OBJECTS) portable.o

# What the static libraries need in turn. Only x86 and POWER have libquadmath.
PORTABLE_LIBS = -ltinfo -lgfortran \
	`$(CC) -print-file-name=libquadmath.a | grep /` -lpthread -ldl -lm

portable.o: src/cli/portable.c
	$(AM_V_CC)$(COMPILE) -c -o $@ $(srcdir)/src/cli/portable.c

# The linker warns of dlopen and getpwnam in any static program; see portable.c.
bmfuse-portable: $(portable_objects) libbind.la libengine.la
	$(AM_V_CCLD)$(CC) $(CFLAGS) $(LDFLAGS) -static -s -o $@ $(portable_objects) \
		-Wl,--wrap=setlocale,--gc-sections,-Map=$@.map -Wl,--start-group .libs/libbind.a \
		.libs/libengine.a $(libengine_la_LIBADD) $(LUA_LIBS) $(READLINE_LIBS) $(PORTABLE_LIBS) \
		-Wl,--end-group 2>$@.log || { cat $@.log >&2; exit 1; }

.PHONY: portable
portable: all
	$(MAKE) $(AM_MAKEFLAGS) bmfuse-portable
	rm -rf $(portable_name)
	$(MAKE) $(AM_MAKEFLAGS) install-data DESTDIR='$(abs_builddir)/$(portable_name)' \
		datarootdir=/share datadir=/share docdir=/share/doc/bmfuse mandir=/share/man \
		luamodule_LTLIBRARIES= >/dev/null
	$(MKDIR_P) $(portable_name)/bin
	cp bmfuse-portable $(portable_name)/bin/bmfuse
	cp $(srcdir)/README.md $(srcdir)/COPYING $(portable_name)
	$(LN_S) share/doc/bmfuse $(portable_name)/docs
	bash $(srcdir)/build-aux/notices.sh bmfuse-portable.map $(portable_name)/licences
	tar --owner=0 --group=0 -cf - $(portable_name) | gzip -3 >$(portable_name).tmp
	mv $(portable_name).tmp $(portable_name).tar.gz
	rm -rf $(portable_name)
	@echo '$(abs_builddir)/$(portable_name).tar.gz'

CLEANFILES += portable.o bmfuse-portable bmfuse-portable.log bmfuse-portable.map \
	$(portable_name).tar.gz
EXTRA_DIST += build-aux/notices.sh src/cli/portable.c tests/cli/portable.sh
