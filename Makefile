# make run | test | test-long | test-openfoam | test-neon | bench | examples | figures | header | install | dist
PREFIX ?= /usr/local
LIBDIR ?= lib
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# Paths may hold spaces. Recipes quote BUILD; LIBRARY and PROGRAMS are escaped, for the names of rules.
BUILD := $(CARGO_TARGET_DIR)$(addprefix /,$(CARGO_BUILD_TARGET))
SPACE := $(subst ,, )
LIBRARY := $(subst $(SPACE),\ ,$(BUILD))/release/libnrxx.a
PROGRAMS := $(subst $(SPACE),\ ,$(BUILD))/programs
NEED := sh packaging/need.sh
TEST := $(CARGO) test --release --locked

ifeq ($(origin FC),default)
FC := gfortran
endif
WARNINGS := -Wall -Wextra -Werror
CFLAGS ?= -O2
CXXFLAGS ?= -O2
FFLAGS ?= -O2 -ffpe-trap=invalid,zero,overflow
SYSTEM_LIBS := -lpthread -ldl -lm
LINK := "$(BUILD)/release/libnrxx.a" $(SYSTEM_LIBS)

.PHONY: all run test test-long test-openfoam test-neon bench examples figures header install dist clean tools test-build

all: $(LIBRARY)

# Cargo puts the library back even if it has nothing to compile, so an old one cannot pass for its work.
$(LIBRARY): Cargo.toml Cargo.lock build.rs $(shell find src -type f)
	@rm -f "$@"
	$(CARGO) build --release --locked
	@test -s "$@" || { echo "Cargo did not write $@. If its configuration has a build.target," \
		"set CARGO_BUILD_TARGET to the same." >&2; exit 1; }
	@touch "$@"

run: $(PROGRAMS)/c/shock_tube $(PROGRAMS)/c/plot
	@cd "$(BUILD)/programs" && c/shock_tube && c/plot < shock_tube.csv
	@echo "The numbers are in $(BUILD)/programs/shock_tube.csv; the program is c-examples/shock_tube.c."

tools:
	@$(NEED) g++ gfortran cmake pkg-config git valgrind mpi meshio

# With --tests the library is built once, for the Rust tests and the programs that they link.
# Touching it makes Cargo build those tests again, so that is done only if make would call it stale.
test-build:
	$(CARGO) build --release --locked --lib --tests
	@$(MAKE) -sq all || touch -c "$(BUILD)/release/libnrxx.a"

test: tools test-build
	$(TEST)
	@echo "The tests marked ignored are run by make test-long and make test-openfoam."

test-long: tools test-build
	@$(NEED) flang-new-19
	$(TEST) --test physics --test hosts -- --ignored --skip openfoam

# An OpenFOAM from conda-forge, which is fetched (1.1 GB) if it is not there.
OPENFOAM_PREFIX ?= $(BUILD)/openfoam
test-openfoam: test-build
	@$(NEED) g++
	test -x "$(OPENFOAM_PREFIX)/bin/blockMesh" || sh packaging/conda.sh "$(OPENFOAM_PREFIX)" openfoam=2412
	OPENFOAM_PREFIX="$$(cd "$(OPENFOAM_PREFIX)" && pwd)" $(TEST) --test hosts -- --ignored --nocapture openfoam

# Cross-compiles the library, and compares its NEON and scalar paths under emulation.
ARM := aarch64-unknown-linux-gnu
ARM_CC := aarch64-linux-gnu-gcc
test-neon:
	@$(NEED) arm-cross qemu-aarch64
	CC_$(subst -,_,$(ARM))=$(ARM_CC) CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=$(ARM_CC) \
		sh packaging/oldest-rust.sh $(ARM) $(MAKE) all CARGO=cargo CARGO_BUILD_TARGET=$(ARM) CARGO_TARGET_DIR="$(BUILD)/neon"
	$(ARM_CC) -std=c11 $(WARNINGS) -O2 -static -Iinclude tests/hosts/clients/simd.c \
		"$(BUILD)/neon/$(ARM)/release/libnrxx.a" $(SYSTEM_LIBS) -o "$(BUILD)/neon/simd"
	qemu-aarch64 "$(BUILD)/neon/simd"
	@echo "NEON agrees with the scalar path."

bench: test-build
	@$(NEED) mpi
	$(CARGO) bench --locked --bench speed -- $(ONLY)

figures:
	@$(NEED) gnuplot
	$(CARGO) bench --locked --bench figures
	cd "$(BUILD)/tmp" && gnuplot -e "out='$(CURDIR)/docs/figures/'" "$(CURDIR)/docs/figures/draw.gp"

header:
	NRXX_WRITE_HEADER=1 $(TEST) --test hosts the_header_is_what_cbindgen_generates

C_EXAMPLES := $(basename $(notdir $(wildcard c-examples/*.c)))
FORTRAN_EXAMPLES := $(filter-out support,$(basename $(notdir $(wildcard fortran-examples/*.f90))))
examples: $(addprefix $(PROGRAMS)/,$(addprefix c/,$(C_EXAMPLES)) cpp/shock_tube $(addprefix fortran/,$(FORTRAN_EXAMPLES)))

$(PROGRAMS)/c/%: c-examples/%.c c-examples/support.h $(wildcard include/*.h) $(LIBRARY)
	@mkdir -p "$(BUILD)/programs/c"
	$(if $(findstring _mpi,$*),mpicc,$(CC)) -std=c11 $(WARNINGS) $(CFLAGS) -Iinclude $< $(LINK) -o "$@"

$(PROGRAMS)/cpp/%: c-examples/%.cpp include/nrxx.hpp $(LIBRARY)
	@mkdir -p "$(BUILD)/programs/cpp"
	$(CXX) -std=c++17 $(WARNINGS) $(CXXFLAGS) -Iinclude $< $(LINK) -o "$@"

FORTRAN := -std=f2018 $(WARNINGS) $(FFLAGS) -J"$(BUILD)/programs/fortran"
MODULES := $(PROGRAMS)/fortran/nrxx.o $(PROGRAMS)/fortran/support.o
$(PROGRAMS)/fortran/nrxx.o: include/nrxx.f90 $(wildcard include/*.inc)
	@mkdir -p "$(BUILD)/programs/fortran"
	$(FC) $(FORTRAN) -c $< -o "$@"
$(PROGRAMS)/fortran/support.o: fortran-examples/support.f90 $(PROGRAMS)/fortran/nrxx.o
	$(FC) $(FORTRAN) -c $< -o "$@"
$(PROGRAMS)/fortran/%: fortran-examples/%.f90 include/nrxx_mpi.f90 $(MODULES) $(LIBRARY)
	$(if $(findstring _mpi,$*),mpifort include/nrxx_mpi.f90,$(FC)) $(FORTRAN) $< \
		"$(BUILD)/programs/fortran/nrxx.o" "$(BUILD)/programs/fortran/support.o" $(LINK) -o "$@"

install: $(LIBRARY)
	sh packaging/install.sh "$(BUILD)/release" "$(DESTDIR)$(PREFIX)" "$(LIBDIR)" "$(VERSION)" "$(SYSTEM_LIBS)"

SOURCES := Cargo.toml Cargo.lock build.rs rustfmt.toml Makefile CMakeLists.txt README.md \
	src include packaging c-examples fortran-examples tests benches docs
dist:
	@mkdir -p "$(BUILD)"
	tar -czf "$(BUILD)/nrxx-$(VERSION).tar.gz" --owner=0 --group=0 --transform 's,^,nrxx-$(VERSION)/,' $(SOURCES)

clean:
	$(CARGO) clean
