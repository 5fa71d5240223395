# tensorbeam. `make deps demo` runs the main job, `make deps test` the tests.

BUILD ?= build
PYTHON ?= /usr/bin/python3
WITH_TOOLS = PATH='$(abspath $(BUILD))/bin':"$$PATH"

.PHONY: all deps demo paper test sanitize races fuzz bench lint format reference clean \
        install uninstall dist deb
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

test: all $(UNIT_TESTS)
	@scripts/packages.sh check run test
	@TB_BUILD='$(abspath $(BUILD))' tests/run.sh $(TESTS)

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
