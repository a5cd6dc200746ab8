# make run | test | test-long | test-openfoam | bench | examples | figures | header | install | dist
PREFIX ?= /usr/local
LIBDIR ?= lib
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
BUILD := $(abspath $(CARGO_TARGET_DIR))
LIBRARY := $(BUILD)/release/libnrxx.a
PROGRAMS := $(BUILD)/programs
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

.PHONY: all run test test-long test-openfoam bench examples figures header install dist clean tools test-build

all: $(LIBRARY)

$(LIBRARY): Cargo.toml Cargo.lock build.rs $(shell find src -type f)
	$(CARGO) build --release --locked
	@touch $@

run: $(PROGRAMS)/c/shock_tube $(PROGRAMS)/c/plot
	@cd $(PROGRAMS) && c/shock_tube && c/plot < shock_tube.csv
	@echo "The numbers are in $(CARGO_TARGET_DIR)/programs/shock_tube.csv; the program is c-examples/shock_tube.c."

tools:
	@$(NEED) g++ gfortran cmake pkg-config git valgrind mpi meshio

# With --tests the library is built once, for the Rust tests and the programs that they link.
test-build:
	$(CARGO) build --release --locked --lib --tests
	@touch $(LIBRARY)

test: tools test-build
	$(TEST)
	@echo "The tests marked ignored are run by make test-long and make test-openfoam."

test-long: tools test-build
	$(TEST) --test physics --test hosts -- --ignored --skip openfoam

# An OpenFOAM from conda-forge, which is fetched (1.1 GB) if it is not there.
OPENFOAM_PREFIX ?= $(BUILD)/openfoam
test-openfoam: test-build
	@$(NEED) g++
	test -x $(OPENFOAM_PREFIX)/bin/blockMesh || micromamba create -y -p $(OPENFOAM_PREFIX) -c conda-forge openfoam=2412
	OPENFOAM_PREFIX=$(OPENFOAM_PREFIX) $(TEST) --test hosts -- --ignored --nocapture openfoam

bench: test-build
	@$(NEED) mpi
	$(CARGO) bench --locked --bench speed -- $(ONLY)

figures:
	@$(NEED) gnuplot
	$(CARGO) bench --locked --bench figures
	cd $(BUILD)/tmp && gnuplot -e "out='$(CURDIR)/docs/figures/'" $(CURDIR)/docs/figures/draw.gp

header:
	NRXX_WRITE_HEADER=1 $(TEST) --test hosts the_header_is_what_cbindgen_generates

examples: $(patsubst c-examples/%.c,$(PROGRAMS)/c/%,$(wildcard c-examples/*.c)) $(PROGRAMS)/cpp/shock_tube \
	$(patsubst fortran-examples/%.f90,$(PROGRAMS)/fortran/%,$(filter-out %/support.f90,$(wildcard fortran-examples/*.f90)))

$(PROGRAMS)/c/%: c-examples/%.c c-examples/support.h $(wildcard include/*.h) $(LIBRARY)
	@mkdir -p $(@D)
	$(if $(findstring _mpi,$*),mpicc,$(CC)) -std=c11 $(WARNINGS) $(CFLAGS) -Iinclude $< $(LIBRARY) $(SYSTEM_LIBS) -o $@

$(PROGRAMS)/cpp/%: c-examples/%.cpp include/nrxx.hpp $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(WARNINGS) $(CXXFLAGS) -Iinclude $< $(LIBRARY) $(SYSTEM_LIBS) -o $@

FORTRAN := -std=f2018 $(WARNINGS) $(FFLAGS) -J$(PROGRAMS)/fortran
MODULES := $(PROGRAMS)/fortran/nrxx.o $(PROGRAMS)/fortran/support.o
$(PROGRAMS)/fortran/nrxx.o: include/nrxx.f90 $(wildcard include/*.inc)
	@mkdir -p $(@D)
	$(FC) $(FORTRAN) -c $< -o $@
$(PROGRAMS)/fortran/support.o: fortran-examples/support.f90 $(PROGRAMS)/fortran/nrxx.o
	$(FC) $(FORTRAN) -c $< -o $@
$(PROGRAMS)/fortran/%: fortran-examples/%.f90 include/nrxx_mpi.f90 $(MODULES) $(LIBRARY)
	$(if $(findstring _mpi,$*),mpifort include/nrxx_mpi.f90,$(FC)) $(FORTRAN) $< $(MODULES) $(LIBRARY) $(SYSTEM_LIBS) -o $@

install: $(LIBRARY)
	sh packaging/install.sh "$(BUILD)/release" "$(DESTDIR)$(PREFIX)" "$(LIBDIR)" "$(VERSION)" "$(SYSTEM_LIBS)"

SOURCES := Cargo.toml Cargo.lock build.rs rustfmt.toml Makefile CMakeLists.txt README.md \
	src include packaging c-examples fortran-examples tests benches docs
dist:
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/nrxx-$(VERSION).tar.gz --owner=0 --group=0 --transform 's,^,nrxx-$(VERSION)/,' $(SOURCES)

clean:
	$(CARGO) clean
