# Installing and packaging.

PREFIX ?= /usr/local
PYTHON_DIR ?= $(shell PYTHON='$(PYTHON)' scripts/python-dir.sh '$(PREFIX)')
VERSION := $(shell sed -n 's/.*TB_VERSION "\(.*\)"/\1/p' lib/base/version.h)
NAMES := $(notdir $(TOOLS))
MAN_PAGES := $(NAMES:%=$(BUILD)/man/%.1)
COMPLETIONS := $(NAMES:%=$(BUILD)/completions/%)

# These keep their paths below share/tensorbeam and share/doc/tensorbeam.
DATA := $(wildcard boards/*/*.csv pipelines/*.* pipelines/*/*.*)
MANUAL := README.md LICENSE $(wildcard docs/*.md docs/*/*.* protocol/*.md)
PYTHON_FILES := $(wildcard $(addprefix protocol/python/tensorbeam/,*.py py.typed))
TARGET = $(DESTDIR)$(PREFIX)
PACKAGE = $(DESTDIR)$(PYTHON_DIR)/tensorbeam

$(BUILD)/man/%.1: $(BUILD)/bin/%
	@mkdir -p $(@D) && $< --describe=man >$@

$(BUILD)/completions/%: $(BUILD)/bin/%
	@mkdir -p $(@D) && $< --describe=bash >$@

install: all $(MAN_PAGES) $(COMPLETIONS)
	@install -D -m 755 -t '$(TARGET)/bin' $(TOOLS)
	@install -D -m 644 -t '$(TARGET)/share/man/man1' $(MAN_PAGES)
	@install -D -m 644 -t '$(TARGET)/share/bash-completion/completions' $(COMPLETIONS)
	@install -D -m 644 -t '$(PACKAGE)' $(PYTHON_FILES)
	@install -D -m 644 -t '$(TARGET)/share/tensorbeam/matlab' protocol/matlab/tb_estimate.m
	@rm -f '$(PACKAGE).py' # what version 0.1 installed
	@set -e; for file in $(DATA); do \
	    install -D -m $$([ -x $$file ] && echo 755 || echo 644) $$file '$(TARGET)/share/tensorbeam/'$$file; done
	@set -e; for file in $(MANUAL); do install -D -m 644 $$file '$(TARGET)/share/doc/tensorbeam/'$$file; done
	@echo "The tools are in $(TARGET)/bin, and the Python module is in $(DESTDIR)$(PYTHON_DIR)."

# Boards and pipelines that people have added stay.
uninstall:
	@rm -f $(NAMES:%='$(TARGET)/bin/%') $(NAMES:%='$(TARGET)/share/man/man1/%.1') \
	    $(NAMES:%='$(TARGET)/share/bash-completion/completions/%') \
	    '$(TARGET)/share/tensorbeam/matlab/tb_estimate.m' \
	    $(DATA:%='$(TARGET)/share/tensorbeam/%') $(MANUAL:%='$(TARGET)/share/doc/tensorbeam/%') \
	    $(patsubst %,'$(PACKAGE)/%',$(notdir $(PYTHON_FILES))) '$(PACKAGE)/__pycache__/'*.pyc
	@for folder in '$(TARGET)/share/tensorbeam' '$(TARGET)/share/doc/tensorbeam' '$(PACKAGE)'; do \
	    [ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; done

dist:
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/tensorbeam-$(VERSION).tar.gz --sort=name --owner=0 --group=0 \
	    --exclude=__pycache__ --exclude="*.egg-info" --transform 's|^|tensorbeam-$(VERSION)/|S' \
	    .ci .clang-format .clang-tidy .gitignore LICENSE Makefile README.md pyproject.toml \
	    boards docs lib pipelines protocol scripts tests tools

deb: all
	@scripts/packages.sh check test
	@rm -rf $(BUILD)/deb
	$(MAKE) install DESTDIR='$(abspath $(BUILD))/deb/root' PREFIX=/usr PYTHON_DIR=/usr/lib/python3/dist-packages
	scripts/deb.sh $(BUILD)/deb $(VERSION) '$(abspath $(BUILD))'
