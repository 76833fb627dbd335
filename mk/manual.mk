# The manual, and the parts of it that come from the declarations of the verbs.
RUN_BMFUSE = BMFUSE_PATH= ./bmfuse$(EXEEXT)

nodist_man1_MANS = bmfuse.1
bmfuse.1: bmfuse$(EXEEXT) build-aux/manual/man.lua $(dist_recipes_DATA)
	$(AM_V_GEN)$(RUN_BMFUSE) $(srcdir)/build-aux/manual/man.lua >$@.tmp && mv $@.tmp $@

nodist_pkgdata_DATA = definitions.lua
definitions.lua: bmfuse$(EXEEXT) build-aux/manual/definitions.lua
	$(AM_V_GEN)$(RUN_BMFUSE) $(srcdir)/build-aux/manual/definitions.lua >$@.tmp && mv $@.tmp $@

CLEANFILES += bmfuse.1 definitions.lua

# This one is kept with the sources, so that it can be read without a build.
.PHONY: reference
reference: bmfuse$(EXEEXT)
	$(RUN_BMFUSE) $(srcdir)/build-aux/manual/reference.lua >reference.tmp
	mv reference.tmp $(srcdir)/docs/reference.md

EXTRA_DIST += \
	README.md \
	build-aux/manual/definitions.lua \
	build-aux/manual/man.lua \
	build-aux/manual/reference.lua

long_tests += tests/docs/test_docs.lua tests/docs/test_generated.sh
EXTRA_DIST += tests/docs/page.lua

dist_doc_DATA += \
	docs/accuracy.md \
	docs/answers.md \
	docs/architecture.md \
	docs/command-line.md \
	docs/corners.md \
	docs/fitting.md \
	docs/language.md \
	docs/methods.md \
	docs/model-file.md \
	docs/moments.md \
	docs/montecarlo.md \
	docs/netlists.md \
	docs/reading.md \
	docs/reference.md \
	docs/report.png \
	docs/simulate.md \
	docs/speed.md \
	docs/verify.md
