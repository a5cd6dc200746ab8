# For FetchContent and add_subdirectory. It runs `make install` into the build tree while configuring,
# and loads the package from there, so the targets are those of find_package(nrxx).
cmake_minimum_required(VERSION 3.16)
project(nrxx LANGUAGES NONE)

find_program(NRXX_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
find_program(NRXX_MAKE NAMES gmake make)
if(NOT NRXX_CARGO OR NOT NRXX_MAKE)
  message(FATAL_ERROR "Building nrxx needs make and Rust's cargo, which https://rustup.rs installs")
endif()
set(NRXX_CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds nrxx")
set(prefix "${CMAKE_CURRENT_BINARY_DIR}/prefix")

message(STATUS "Building nrxx, which takes a minute or two the first time")
execute_process(
  COMMAND "${NRXX_MAKE}" install "PREFIX=${prefix}" DESTDIR= LIBDIR=lib "CARGO='${NRXX_CARGO}'" "CARGO_TARGET_DIR=${NRXX_CARGO_TARGET_DIR}"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "Building nrxx failed: ${status}")
endif()

include("${prefix}/lib/cmake/nrxx/nrxxConfig.cmake")
install(DIRECTORY "${prefix}/" DESTINATION . USE_SOURCE_PERMISSIONS)
