# The builds with sanitizers. Each is this Makefile again, with clang and a folder of its own.

SANITIZERS := -O2 -gline-tables-only -fno-omit-frame-pointer -fno-sanitize-recover=all \
              -fsanitize=address,undefined,float-cast-overflow
FUZZ_SECONDS ?= 600
FUZZ_RUNS ?= -1
FUZZERS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZED_TOOLS := print mfilter detect fold esprit ml scan lut crb bias

# UBSan's checks keep a kernel's sums out of the registers, which makes it several times slower. The
# portable kernels come from the same source and keep them; the unit tests run all kernels.
ifneq ($(findstring sanitize=address,$(CFLAGS)),)
$(BUILD)/obj/kernels-avx%.o: override CFLAGS += -fno-sanitize=undefined
endif

$(TOOLS): $(TOOL_EXTRAS:%.c=$(BUILD)/obj/%.o)

# The statistical tests repeat, on many more cases, code that the others run.
sanitize:
	@scripts/packages.sh check lint
	@TB_SANITIZED=1 $(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitize CC=clang \
	    CFLAGS='$(SANITIZERS) -Werror' TOOL_EXTRAS=tests/support/leak_roots.c TAGS='!statistical'

# ThreadSanitizer excludes the others, so it has a build of its own, for the suite on threads.
races:
	@scripts/packages.sh check lint
	@TB_SANITIZED=1 TSAN_OPTIONS='halt_on_error=1 exitcode=66 suppressions=$(CURDIR)/tests/support/races.supp' \
	    $(MAKE) --no-print-directory test BUILD=$(BUILD)/races CC=clang UNIT_TESTS= \
	    CFLAGS='-O1 -gline-tables-only -fsanitize=thread -Werror' TESTS=tests/tools/chain.bats

fuzz:
	@scripts/packages.sh check lint
	@$(MAKE) --no-print-directory $(FUZZERS:%=run-fuzzer-%) BUILD=$(BUILD)/fuzz CC=clang \
	    CFLAGS='$(SANITIZERS) -fsanitize=fuzzer-no-link'

# Tracing comparisons helps a fuzzer guess keys and sizes. In the loops of the mathematics it has
# nothing to guess, and would take most of the time.
ifneq ($(findstring fuzzer-no-link,$(CFLAGS)),)
NUMERIC := kernels- $(addprefix lib/,kernels/ linalg/ radar/ signal/ bound/ estimate/ base/arena base/special_functions)
$(NUMERIC:%=$(BUILD)/obj/%%): override CFLAGS += -fno-sanitize-coverage=trace-cmp
endif

run-fuzzer-%: $(BUILD)/fuzzers/%
	@tests/fuzz/run.sh $< $(FUZZ_SECONDS) $(FUZZ_RUNS)

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/%.o $(ARCHIVE)
	@mkdir -p $(@D)
	$(call show,LD,$@)$(LINK) -fsanitize=fuzzer $(FUZZ_LINK_$*)

FUZZ_LINK_options := -Wl,--wrap=getaddrinfo
$(BUILD)/fuzzers/stream: $(FUZZED_TOOLS:%=$(BUILD)/obj/tools/tb-%.o)
