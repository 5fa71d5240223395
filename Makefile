# tensorbeam. `make deps demo` runs the main job, `make deps test` the tests, and `make quick` a few of each tool.

BUILD ?= build
PYTHON ?= /usr/bin/python3
WITH_TOOLS = PATH='$(abspath $(BUILD))/bin':"$$PATH"
RUN_TESTS = TB_BUILD='$(abspath $(BUILD))' tests/run.sh

COMMANDS := all deps demo paper quick test sanitize races fuzz bench lint format reference clean \
            install uninstall dist deb
.PHONY: $(COMMANDS)

# All cores work, unless the command line, the environment or a make above this one says otherwise.
# make 4.3 hides -j from $(MAKEFLAGS) at this point, but lets the command line win.
ifeq ($(MAKELEVEL)$(filter -j% --jobs%,$(MAKEFLAGS) $(shell echo "$$MAKEFLAGS")),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || echo 1)
endif

# Several commands, as in `make clean all`, run in their order, each in a parallel make of its own.
ifneq ($(and $(word 2,$(MAKECMDGOALS)),$(filter $(COMMANDS),$(MAKECMDGOALS))),)

.NOTPARALLEL:
.PHONY: $(MAKECMDGOALS)
$(sort $(MAKECMDGOALS)):
	@$(MAKE) --no-print-directory $@

else

.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

include scripts/build.mk scripts/checks.mk scripts/install.mk

BOARDS := $(patsubst %,$(BUILD)/share/tensorbeam/%,$(wildcard boards/*/*.csv))

all: $(TOOLS) $(BOARDS)

$(BUILD)/share/tensorbeam/%: %
	@install -D -m 644 $< $@

deps:
	scripts/packages.sh install build run test

demo: all
	@$(WITH_TOOLS) pipelines/demo.sh

paper: all
	@$(WITH_TOOLS) pipelines/paper/all.sh $(BUILD)/paper

# TAGS picks tests by their bats tags: `quick` those that have it, `!statistical` those that do not.
test: all $(UNIT_TESTS)
	@scripts/packages.sh check run test
	@$(RUN_TESTS) $(if $(TAGS),--tags '$(TAGS)') $(TESTS)

quick: all $(UNIT_TESTS)
	@scripts/packages.sh check run test
	@$(RUN_TESTS) tests/unit
	@$(RUN_TESTS) --tags quick

bench: all
	@$(WITH_TOOLS) PYTHONPATH='$(CURDIR)/protocol/python:$(CURDIR)/tests/support' \
	    $(PYTHON) -B tests/bench/run.py $(SECTIONS)

lint:
	@scripts/packages.sh check lint
	scripts/lint.sh

format:
	scripts/lint.sh format

reference: all
	@$(WITH_TOOLS) scripts/reference.sh >$(BUILD)/tools.md && mv $(BUILD)/tools.md docs/tools.md

clean:
	rm -rf $(BUILD)

endif
