# Lets make work at the top of a checkout: it uses the Makefile here if the sources were configured
# in place, and otherwise the one in build/, which ./bootstrap makes.
ifneq ($(wildcard Makefile),)
include Makefile
else
.PHONY: forward
forward:
	@test -f build/Makefile || ./bootstrap build
	@$(MAKE) --no-print-directory -C build $(MAKECMDGOALS)
GNUmakefile: ;
%:: forward
	@:
endif
