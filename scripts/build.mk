# Compiling and linking. Libraries are looked up when a recipe runs, so after `make deps`.

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla \
            -Wno-missing-field-initializers
INCLUDES := -I. -D_GNU_SOURCE
# Contraction is off so that a result does not depend on the compiler's choice of FMA.
LANGUAGE := -std=c11 -pthread -ffp-contract=off -fno-math-errno -fvisibility=hidden \
            -ftree-vectorize
# gcc checks every complex product for NaN unless told not to; clang 14 has no such flag.
COMPLEX = $(eval COMPLEX := $$(shell $(CC) -Werror -fcx-fortran-rules -E - </dev/null \
            >/dev/null 2>&1 && echo -fcx-fortran-rules))$(COMPLEX)
COMPILE = $(CC) $(LANGUAGE) $(COMPLEX) $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) -MMD -MP

MSGPACK = $(shell pkg-config --libs msgpack-c 2>/dev/null || pkg-config --libs msgpack)
HDF5 = $(shell pkg-config --libs hdf5 2>/dev/null || echo -lhdf5)
# With --as-needed each tool keeps only the libraries that it calls.
LIBRARIES = -Wl,--as-needed $(MSGPACK) -lzmq -llapacke -lopenblas -lfftw3f -lmatio -ljansson \
            $(HDF5) -larchive -llua5.1 -llpsolve55 -lcolamd -ldl -lm $(LDLIBS)
LINK = $(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $(sort $(filter %.o,$^)) $(ARCHIVE) $(LIBRARIES)

# The compiler names the target, which need not be this machine. Rules are read before `make deps`
# has installed a compiler; the one that it installs has the target that make was built for.
MACHINE := $(or $(shell $(CC) -dumpmachine 2>/dev/null),$(MAKE_HOST))
INSTRUCTION_SETS := portable $(if $(filter x86_64-%,$(MACHINE)),avx2 avx512)
FLAGS_avx2 := -mavx2 -mfma
FLAGS_avx512 := -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512

SOURCES := $(filter-out lib/kernels/vector.c tools/common/entry.c, \
                        $(wildcard lib/*/*.c lib/*/*/*.c protocol/*/*.c tools/*/*.c))
OBJECTS := $(SOURCES:%.c=$(BUILD)/obj/%.o) $(INSTRUCTION_SETS:%=$(BUILD)/obj/kernels-%.o)
ARCHIVE := $(BUILD)/libtensorbeam.a
TOOLS := $(patsubst tools/%.c,$(BUILD)/bin/%,$(wildcard tools/tb-*.c))
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(shell find tests/unit -name '*.c'))

$(BUILD)/checked: scripts/packages.txt | $(filter deps,$(MAKECMDGOALS))
	@CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' scripts/packages.sh check build
	@mkdir -p $(@D) && touch $@

$(BUILD)/obj/%.o: %.c | $(BUILD)/checked
	@mkdir -p $(@D)
	$(call show,CC,$<)$(COMPILE) -c $< -o $@

$(INSTRUCTION_SETS:%=$(BUILD)/obj/kernels-%.o): $(BUILD)/obj/kernels-%.o: lib/kernels/vector.c \
                                                | $(BUILD)/checked
	@mkdir -p $(@D)
	$(call show,CC,$< ($*))$(COMPILE) -O3 -DBUILD_$* $(FLAGS_$*) -c $< -o $@

$(ARCHIVE): $(OBJECTS)
	@rm -f $@
	$(call show,AR,$@)$(AR) qcs $@ $^

$(TOOLS:$(BUILD)/bin/%=$(BUILD)/obj/entry-%.o): $(BUILD)/obj/entry-tb-%.o: tools/common/entry.c \
                                                | $(BUILD)/checked
	@mkdir -p $(@D)
	@$(COMPILE) -DTOOL=tb_$* -c $< -o $@

# tb-chain holds every tool, so it is compiled again when one is added.
MEMBERS := $(TOOLS:$(BUILD)/bin/tb-%=%)
$(BUILD)/obj/tools/tb-chain.o: tools
$(BUILD)/obj/tools/tb-chain.o: override CPPFLAGS += '-DMEMBERS(each)=$(foreach name,$(MEMBERS),each(tb_$(name)))'
$(BUILD)/bin/tb-chain: $(MEMBERS:%=$(BUILD)/obj/tools/tb-%.o)

$(BUILD)/bin/%: $(BUILD)/obj/entry-%.o $(BUILD)/obj/tools/%.o $(ARCHIVE)
	@mkdir -p $(@D)
	$(call show,LD,$@)$(LINK)

$(BUILD)/unit/%: $(BUILD)/obj/tests/unit/%.o $(ARCHIVE)
	@mkdir -p $(@D)
	$(call show,LD,$@)$(LINK)

# V=1 shows the commands.
show = $(if $(V),,@echo '$1 $2' && )

.SECONDARY:
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
